#!/bin/sh
# What `make fuzz` does, with the settings that the Makefile exports. flashcut's docs/fuzzing.md explains it.
#   link   checks the tools, and links the fuzzer with flashcut's driver
#   run    fuzzes, and turns a finding into a scenario
set -eu
driver=libflashcut-fuzz.so

give_up() {
    printf 'make fuzz: %s\n' "$2" >&2
    exit "$1"
}

# It is beside the program in a build tree, and in lib/flashcut once installed.
copy_driver() {
    program=$(command -v "$FLASHCUT") || give_up 3 "cannot find $FLASHCUT; put it on the PATH, or set FLASHCUT to it"
    folder=$(dirname "$(readlink -f "$program")")
    for candidate in "$folder/$driver" "$folder/../lib/flashcut/$driver"; do
        if [ -f "$candidate" ]; then
            cp -f "$candidate" fuzz/bin/
            return
        fi
    done
    give_up 3 "$driver is neither in $folder nor in $folder/../lib/flashcut; install flashcut again"
}

link_with() {
    # shellcheck disable=SC2016 # $ORIGIN is for the loader
    AFL_QUIET=1 $1 -fsanitize=fuzzer,address,undefined -fsanitize-link-c++-runtime -rdynamic \
        "fuzz/bin/$driver" -Wl,-rpath,'$ORIGIN' -lstdc++ -o "$2"
}

link_fuzzers() {
    case $ENGINE in libfuzzer | afl) ;; *) give_up 2 "ENGINE is '$ENGINE'; expected libfuzzer or afl" ;; esac
    case $FUZZ_TIME in '' | 0* | *[!0-9]*) give_up 2 "FUZZ_TIME is '$FUZZ_TIME'; expected seconds, such as 600" ;; esac
    command -v "$CLANG" >/dev/null ||
        give_up 3 "fuzzing needs clang, and there is no $CLANG here. On Debian or Ubuntu: apt-get install clang \
libclang-rt-dev. If yours has another name: make fuzz CLANG=clang-18"
    mkdir -p fuzz/bin fuzz/corpus fuzz/findings
    copy_driver
    link_with "$CLANG" fuzz/bin/libfuzzer ||
        give_up 3 "$CLANG cannot link a fuzzer. It needs its libFuzzer and sanitizer runtimes, and the C++ library. \
On Debian or Ubuntu: apt-get install libclang-rt-dev g++"
    if [ "$ENGINE" = afl ]; then
        command -v afl-fuzz >/dev/null || give_up 3 "ENGINE=afl needs AFL++. On Debian or Ubuntu: apt-get install afl++"
        link_with afl-clang-fast fuzz/bin/afl
    fi
}

# Each sets `input` to one that failed, or leaves it empty, and adds to `runs`.
# shellcheck disable=SC2086 # the argument is a list of the fuzzer's options
run_libfuzzer() {
    status=0
    ASAN_OPTIONS=quarantine_size_mb=16:${ASAN_OPTIONS-} \
        fuzz/bin/libfuzzer -max_total_time=$((FUZZ_TIME > 0 ? FUZZ_TIME : 1)) -max_len=512 -len_control=20 -timeout=10 \
        -rss_limit_mb=4096 -detect_leaks=0 -artifact_prefix=fuzz/findings/ $1 fuzz/corpus \
        >fuzz/log 2>&1 || status=$?
    count=$(sed -n 's/^#\([0-9][0-9]*\)\t.*/\1/p' fuzz/log | tail -n 1)
    runs=$((runs + ${count:-0}))
    input=$(sed -n 's/^artifact_prefix=.*Test unit written to //p' fuzz/log | tail -n 1)
}

# shellcheck disable=SC2086
run_afl() {
    # AFL++ wants an input to start from, and will not start from one that fails.
    printf '\0\0' >fuzz/corpus/start
    run_libfuzzer -runs=0
    [ $status = 0 ] || return 0
    rm -rf fuzz/afl
    AFL_NO_UI=1 AFL_SKIP_CPUFREQ=1 AFL_NO_AFFINITY=1 AFL_I_DONT_CARE_ABOUT_MISSING_CRASHES=1 AFL_BENCH_UNTIL_CRASH=1 \
        afl-fuzz -V "$FUZZ_TIME" -t 5000 -G 512 -i fuzz/corpus -o fuzz/afl $1 -- fuzz/bin/afl >fuzz/log 2>&1 ||
        { status=3 && return; }
    runs=$(sed -n 's/^execs_done *: //p' fuzz/afl/default/fuzzer_stats)
    for file in fuzz/afl/default/queue/id* fuzz/afl/default/hangs/id* fuzz/afl/default/crashes/id*; do
        [ -f "$file" ] || continue
        name=$(sha1sum <"$file" | cut -c 1-40)
        case $file in */queue/*) copy=fuzz/corpus/$name ;; *) copy=fuzz/findings/crash-$name && input=$copy ;; esac
        # AFL++ links the inputs that it began with.
        [ -e "$copy" ] || cp "$file" "$copy"
    done
}

# The scenario goes beside the user's own, so that the paths in it stay right.
explain() {
    finding=$(dirname "$SCENARIO")/finding-$(printf '%.8s' "${input##*-}").yaml
    finding=${finding#./}
    echo "The input $input fails. Making a scenario of it."
    fuzz/bin/libfuzzer --convert "$input" "$finding" ||
        give_up 4 "no scenario was written. If the input is only slow, use a smaller chip or \
FUZZ_ARGS=-timeout=60; or your code may not act the same each time. fuzz/log has what the fuzzer saw"
    # Later runs try it first, so that they fail until the fault is fixed.
    cp "$input" fuzz/corpus/
    status=0
    "$FLASHCUT" run --no-db "$finding" || status=$?
    [ $status = 1 ] || give_up 4 "flashcut run does not reproduce $finding; fuzz/log has what the fuzzer saw"
    give_up 1 "found a fault. To see it again: flashcut run $finding"
}

fuzz() {
    export FLASHCUT_SCENARIO="$SCENARIO"
    input='' runs=0
    echo "Fuzzing for $FUZZ_TIME s. The fuzzer's output is in fuzz/log."
    "run_$ENGINE" "$FUZZ_ARGS"
    [ -z "$input" ] || explain
    if [ "$status" != 0 ]; then
        tail -n 5 fuzz/log >&2
        give_up $((status == 2 ? 2 : 3)) "the fuzzer did not run to its end"
    fi
    grep '^flashcut: each boot' fuzz/log || true
    echo "Nothing found in $runs inputs."
}

case ${1-} in
link) link_fuzzers ;;
run) fuzz ;;
*) give_up 2 "run this by way of make" ;;
esac
