/*
 * Which imports keep no state for their caller, outside its static data and its heap. Any other may, so it
 * makes each boot a fork. A function that returns memory to be freed, or frees the caller's, must not be
 * listed here: it belongs in heap/functions.c.
 */
#include "code.h"

#include "flashcut/bytes.h"

#include <dlfcn.h>
#include <fnmatch.h>
#include <gnu/lib-names.h>

#define STRING "_ZNSt7__cxx1112basic_stringI"
#define OF_ANY_RUNTIME "__cxa_get_globals"

/* Shell patterns, with spaces between them. */
static const char of_c[] =
    "memcpy mempcpy memccpy memmove memset memcmp memchr memrchr rawmemchr memmem bcmp bcopy bzero "
    "explicit_bzero strlen strnlen strcmp strncmp strcasecmp strncasecmp strcoll strcpy strncpy strlcpy "
    "stpcpy stpncpy strcat strncat strlcat strchr strchrnul strrchr strstr strcasestr strspn strcspn strpbrk "
    "strtok_r strsep strerror strerror_r __xpg_strerror_r wcslen wmemcpy wmemmove wmemset wmemcmp wmemchr "
    "strtol strtoul strtoll strtoull strtoimax strtoumax strtof strtod strtold atoi atol atoll atof "
    "abs labs llabs div ldiv lldiv ffs ffsl ffsll qsort bsearch rand_r hton[ls] ntoh[ls] "
    "tolower toupper isalnum isalpha isblank iscntrl isdigit isgraph islower isprint ispunct isspace isupper "
    "isxdigit printf fprintf sprintf snprintf vprintf vfprintf vsprintf vsnprintf sscanf vsscanf puts fputs "
    "putchar fputc putc fwrite fflush perror write stdout stderr abort exit _exit _Exit raise pause sleep "
    "usleep nanosleep sched_yield time gettimeofday clock_gettime difftime mktime timegm gmtime gmtime_r "
    "localtime localtime_r strftime getenv getpagesize pthread_self pthread_equal pthread_mutex_init "
    "pthread_mutex_destroy pthread_mutex_lock pthread_mutex_trylock pthread_mutex_unlock "
    "pthread_mutexattr_init pthread_mutexattr_destroy pthread_mutexattr_settype __pthread_key_create "
    "__libc_single_threaded setjmp _setjmp longjmp _longjmp esp_err_to_name __assert_fail __stack_chk_fail "
    "__stack_chk_guard __errno_location __cxa_finalize __cxa_pure_virtual __gmon_start__ __ctype_* __isoc* "
    "_ITM_* "
    "__asan_* __ubsan_* __sanitizer_* __sancov_* __afl_* "
    /* libgcc's arithmetic, as in __udivti3, and its unwinder */
    "__*[sdtx][ifc][234] _Unwind_Resume __gcc_personality_v0";

static const char of_cxx[] =
    /* strings, allocators, and the compiled parts of the containers */
    "_ZNSt7__cxx1112basic_stringI* _ZNKSt7__cxx1112basic_stringI* _ZNSaI[cw]E* _ZNSt11char_traitsI* "
    "_ZStplIcSt11char_traitsIcESaIcEENSt7__cxx1112basic_stringI* _ZSt[0-9][0-9]_Rb_tree_* "
    "_ZNSt8__detail15_List_node_base* _ZNKSt8__detail20_Prime_rehash_policy* _ZSt11_Hash_bytesPKvmm "
    "_ZNSt19_Sp_make_shared_tag5_S_eq* _ZSt7nothrow "
    /* types at run time, and function-local statics */
    "_ZT[IS]* _ZTVN10__cxxabiv1* __dynamic_cast __cxa_bad_cast __cxa_bad_typeid "
    "__cxa_deleted_virtual __cxa_guard_* "
    /* exceptions */
    "__gxx_personality_v0 __cxa_allocate_exception __cxa_free_exception __cxa_init_primary_exception "
    "__cxa_begin_catch __cxa_end_catch __cxa_rethrow __cxa_get_exception_ptr __cxa_call_unexpected "
    "__cxa_call_terminate __cxa_throw_bad_array_new_length __cxa_current_exception_type _ZSt9terminatev "
    "_ZSt[0-9][0-9]__throw_* _ZSt21__glibcxx_assert_fail* _ZSt1[89]uncaught_exception* "
    "_ZSt17current_exceptionv _ZSt17rethrow_exception* _ZNSt15__exception_ptr* _ZNKSt15__exception_ptr* "
    /* <iostream> brings these in by itself, and they run only at loading and unloading */
    "_ZNSt8ios_base4Init[CD]1Ev _ZSt21ios_base_library_initv";

/* Their members and tables of virtual functions are listed with them. */
static const char exception_classes[] =
    "9exception 13bad_exception 16nested_exception 9bad_alloc 20bad_array_new_length 8bad_cast 10bad_typeid "
    "17bad_function_call 12bad_weak_ptr 11logic_error 12domain_error 16invalid_argument 12length_error "
    "12out_of_range 13runtime_error 11range_error 14overflow_error 15underflow_error";

/* What gcc's runtime for --coverage imports. It calls them only as the library is closed. */
static const char for_gcov[] =
    "fopen fdopen fclose fread fseek ftell fileno setbuf open close fcntl access mkdir getpid mmap "
    "__gcov_master";

/* The floating-point environment, and lgamma's sign. */
static const char stateful_in_libm[] = "fe* __fe* signgam __signgam _LIB_VERSION";

typedef struct {
    bool has_counters;
    bool has_runtime;
    fc_names_t *stateful;
} scan_t;

static bool matches(const char *name, const char *before, const char *patterns, const char *after)
{
    for (const char *word = patterns; *word != '\0'; word += strspn(word, " ")) {
        const size_t len = strcspn(word, " ");
        if ((before[0] != '\0' || word[0] == name[0]) &&
            fnmatch(fc_label("%s%.*s%s", before, (int)len, word, after).text, name, 0) == 0) {
            return true;
        }
        word += len;
    }
    return false;
}

static bool is_of_cxx(const char *name)
{
    return fc_function_provider(name) == FC_LIBSTDCXX || matches(name, "", of_cxx, "") ||
           matches(name, "_ZNSt", exception_classes, "*") ||
           matches(name, "_ZNKSt", exception_classes, "*") || matches(name, "_ZTVSt", exception_classes, "");
}

static bool is_in(const void *address, const char *library)
{
    Dl_info owner;
    return dladdr(address, &owner) != 0 && strstr(owner.dli_fname, library) != NULL;
}

/* Whether the loader would take a C++ symbol from the calling program, or from one of its libraries. */
static bool is_callers(const char *name)
{
    const void *const first = dlsym(RTLD_DEFAULT, name);
    return first != NULL && !is_in(first, "/" FC_LIBSTDCXX_FILE);
}

static bool is_mathematics(const char *name)
{
    void *const libm = dlopen(LIBM_SO, RTLD_LAZY);
    if (libm == NULL) {
        return false;
    }
    /* dlsym() also finds what libm itself needs. */
    const bool is_libms = is_in(dlsym(libm, name), "/" LIBM_SO);
    (void)dlclose(libm);
    return is_libms && !matches(name, "", stateful_in_libm, "");
}

static bool is_stateless(const scan_t *scan, const char *name)
{
    const size_t len = strlen(name);
    const bool fortified = len > 6 && strncmp(name, "__", 2) == 0 && strcmp(name + len - 4, "_chk") == 0;
    return fc_function_provider(name) == FC_LIBC ||
           matches(fortified ? fc_label("%.*s", (int)len - 6, name + 2).text : name, "", of_c, "") ||
           (scan->has_counters && fc_is_one_of(name, for_gcov)) || is_mathematics(name);
}

/* The caller's copy of a template or an inline function has its own statics, and allocates unseen. */
static void scan_symbol(void *ctx, fc_need_t need, const char *name)
{
    const scan_t *const scan = ctx;
    if (need == FC_NEEDS_SYMBOL && is_of_cxx(name)) {
        if (!scan->has_runtime) {
            fc_names_add(scan->stateful, "C++ with an allocator or a library other than libstdc++'s");
        }
    } else if ((need == FC_NEEDS_SYMBOL && !is_stateless(scan, name)) ||
               (need == FC_DEFINES_SYMBOL && matches(name, "", "_Z[!T]*", "") && is_callers(name))) {
        fc_names_add(scan->stateful, name);
    }
}

static void scan_runtime_symbol(void *stateful, fc_need_t need, const char *name)
{
    if (need == FC_DEFINES_SYMBOL && strncmp(name, STRING, strlen(STRING)) == 0 && is_callers(name)) {
        fc_names_add(stateful, name);
    }
}

bool fc_imports_find_stateful(const char *path, bool has_counters, fc_names_t *stateful)
{
    scan_t scan = {has_counters, fc_imports_share_runtime(path), stateful};
    *stateful = (fc_names_t){.is_brief = true};
    /* The caller's copies of std::string's members are seen only if its operator new is libstdc++'s. */
    Dl_info runtime;
    if (scan.has_runtime && is_callers("_Znwm") &&
        dladdr(dlsym(RTLD_DEFAULT, OF_ANY_RUNTIME), &runtime) != 0 &&
        !fc_elf_needs(runtime.dli_fname, scan_runtime_symbol, stateful)) {
        return false;
    }
    return fc_elf_needs(path, scan_symbol, &scan);
}

typedef struct {
    bool needs_libstdcxx;
    bool has_another; /* runtime, or allocator */
} runtimes_t;

static void note_runtime(void *ctx, fc_need_t need, const char *name)
{
    runtimes_t *const found = ctx;
    found->needs_libstdcxx |= need == FC_NEEDS_LIBRARY && strcmp(name, FC_LIBSTDCXX_FILE) == 0;
    found->has_another |= (need == FC_NEEDS_LIBRARY && strncmp(name, "libc++", 6) == 0) ||
                          (need == FC_DEFINES_SYMBOL && fc_function_provider(name) != FC_NOT_REPLACED);
}

bool fc_imports_share_runtime(const char *path)
{
    runtimes_t found = {0};
    return fc_elf_needs(path, note_runtime, &found) && found.needs_libstdcxx && !found.has_another &&
           !is_callers(OF_ANY_RUNTIME);
}
