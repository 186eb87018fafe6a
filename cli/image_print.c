#include "image.h"

#include <inttypes.h>
#include <jansson.h>

#define MOST_SETTINGS 8U

static const char *const verdicts[] = {"ok", "recovered", "unmountable", "unreadable"};

/* The sdkconfig lines under which ESP-IDF mounts this format. NULL ends them. */
static void list_settings(const fc_image_info_t *info, const char *settings[MOST_SETTINGS])
{
    size_t count = 0;
    const bool has_fat =
        info->spec.format != FC_IMAGE_PIO && info->spec.format != FC_IMAGE_RAW && info->fat.bits != 0;
    if (has_fat && info->spec.sector_size == 4096) {
        settings[count++] = "CONFIG_WL_SECTOR_SIZE_4096=y";
        settings[count++] = "CONFIG_WL_SECTOR_SIZE=4096";
    } else if (has_fat && info->spec.sector_size == 512) {
        settings[count++] = "CONFIG_WL_SECTOR_SIZE_512=y";
        settings[count++] = "CONFIG_WL_SECTOR_SIZE=512";
        settings[count++] = info->spec.mode == FC_IMAGE_SAFE ? "CONFIG_WL_SECTOR_MODE_SAFE=y"
                                                             : "CONFIG_WL_SECTOR_MODE_PERF=y";
    }
    settings[count] = NULL;
}

fc_label_t fc_image_spec_label(const fc_image_spec_t *spec)
{
    fc_label_t label = fc_label("%s", fc_image_format_name(spec->format));
    if (spec->sector_size != 0) {
        fc_append(label.text, sizeof label.text, ", %" PRIu32 "-byte sectors", spec->sector_size);
    }
    if (spec->mode != FC_IMAGE_ANY_MODE) {
        fc_append(label.text, sizeof label.text, ", %s mode", fc_image_mode_name(spec->mode));
    }
    return label;
}

static void print_state(FILE *out, const fc_image_info_t *info)
{
    if (info->version != 0) {
        fprintf(out, "version     %" PRIu32 "\n", info->version);
    }
    if (info->has_position) {
        fprintf(out, "position    %" PRIu32 "\nmove count  %" PRIu32 "\n", info->position, info->move_count);
    }
    for (size_t i = 0; i < info->copy_count; i++) {
        const uint32_t records = info->copies[i].records;
        fprintf(out, "state %zu     %s%s\n", i + 1, info->copies[i].health,
                records != 0 ? fc_label(", %" PRIu32 " record%s", records, fc_plural(records)).text : "");
    }
    if (info->spec.mode == FC_IMAGE_SAFE) {
        fprintf(out, "transaction %s\n", info->transaction.count != 0 ? "unfinished" : "none");
    }
}

static void print_fat(FILE *out, const fc_image_fat_t *fat)
{
    fprintf(out, "FAT         FAT%" PRIu32 ", %s bytes in %s sectors of %" PRIu32 ", label '%s'\n", fat->bits,
            fc_count_label(fat->size).text, fc_count_label(fat->size / fat->sector_size).text,
            fat->sector_size, fat->label);
    fprintf(out, "            %s clusters of %s, %" PRIu32 " table%s, %" PRIu32 " root entries\n",
            fc_count_label(fat->clusters).text, fc_size_label(fat->cluster_size).text, fat->tables,
            fc_plural(fat->tables), fat->root_entries);
}

void fc_image_print(FILE *out, const fc_image_info_t *info, const fc_named_partition_t *partition)
{
    static const char *const conclusions[] = {
        "No problem found. The files themselves were not checked.", "Its data can be recovered.",
        "It would not mount, but it can be unwrapped.", "It cannot be read as it is."};
    if (partition->name != NULL) {
        fprintf(out, "partition   %s at 0x%" PRIx64 "\n", partition->entry.name, partition->entry.offset);
    }
    const bool is_unknown = info->spec.format == FC_IMAGE_RAW && info->fat.bits == 0;
    fprintf(out, "format      %s\n", is_unknown ? "not recognised" : fc_image_spec_label(&info->spec).text);
    fprintf(out, "size        %s bytes (0x%" PRIx64 ")\n", fc_count_label(info->spec.size).text,
            info->spec.size);
    print_state(out, info);
    if (info->fat.bits != 0) {
        print_fat(out, &info->fat);
    }
    const char *settings[MOST_SETTINGS];
    list_settings(info, settings);
    for (size_t i = 0; settings[i] != NULL; i++) {
        fprintf(out, "%-11s %s\n", i == 0 ? "sdkconfig" : "", settings[i]);
    }
    fputc('\n', out);
    for (size_t i = 0; i < info->remark_count; i++) {
        const fc_image_remark_t *const remark = &info->remarks[i];
        fprintf(out, "%s: %s\n", remark->severity == FC_IMAGE_NOTE ? "note" : "problem", remark->text);
    }
    fprintf(out, "%s\n", conclusions[info->worst]);
}

/* Each of these gives NULL if memory runs out, which json_pack() passes on. */

static json_t *number_if(bool known, uint64_t value)
{
    return known ? json_integer((json_int_t)value) : json_null();
}

static json_t *append(json_t *array, json_t *value)
{
    if (json_array_append_new(array, value) != 0) {
        json_decref(array);
        return NULL;
    }
    return array;
}

static json_t *remarks_json(const fc_image_info_t *info, bool notes, bool kinds)
{
    json_t *array = json_array();
    for (size_t i = 0; i < info->remark_count; i++) {
        if ((info->remarks[i].severity == FC_IMAGE_NOTE) == notes) {
            array = append(array, json_string(kinds ? info->remarks[i].kind : info->remarks[i].text));
        }
    }
    return array;
}

static json_t *states_json(const fc_image_info_t *info)
{
    json_t *array = json_array();
    for (size_t i = 0; i < info->copy_count; i++) {
        array = append(array, json_pack("{ss sI}", "health", info->copies[i].health, "records",
                                        (json_int_t)info->copies[i].records));
    }
    return array;
}

static json_t *settings_json(const fc_image_info_t *info)
{
    const char *settings[MOST_SETTINGS];
    list_settings(info, settings);
    json_t *array = json_array();
    for (size_t i = 0; settings[i] != NULL; i++) {
        array = append(array, json_string(settings[i]));
    }
    return array;
}

static json_t *fat_json(const fc_image_fat_t *fat)
{
    return fat->bits == 0
               ? json_null()
               : json_pack("{si sI si si sI si si ss}", "bits", (int)fat->bits, "size", (json_int_t)fat->size,
                           "sector_size", (int)fat->sector_size, "cluster_size", (int)fat->cluster_size,
                           "clusters", (json_int_t)fat->clusters, "tables", (int)fat->tables, "root_entries",
                           (int)fat->root_entries, "label", fat->label);
}

static json_t *transaction_json(fc_wl_transaction_t work)
{
    return work.count == 0 ? json_null()
                           : json_pack("{si si si}", "flash_sector", (int)work.sector, "first",
                                       (int)work.first, "count", (int)work.count);
}

static json_t *partition_json(const fc_named_partition_t *partition)
{
    if (partition->name == NULL) {
        return json_null();
    }
    const fc_partition_entry_t *const entry = &partition->entry;
    const uint64_t table_offset = partition->assumed ? FC_PARTITIONS_OFFSET : partition->table_offset;
    return json_pack("{ss sI sI so sb}", "name", entry->name, "offset", (json_int_t)entry->offset, "size",
                     (json_int_t)entry->size, "table_offset",
                     number_if(table_offset != FC_PARTITIONS_OFFSET_UNKNOWN, table_offset),
                     "table_offset_assumed", partition->assumed);
}

static json_t *totals_json(const fc_image_totals_t *totals)
{
    if (totals == NULL) {
        return json_null();
    }
    json_t *damage = json_array();
    for (size_t i = 0; i < totals->damage_count && i < FC_IMAGE_MAX_REMARKS; i++) {
        damage = append(damage, json_string(totals->damage[i]));
    }
    return json_pack("{sI sI sI sI so}", "files", (json_int_t)totals->files, "folders",
                     (json_int_t)totals->folders, "bytes", (json_int_t)totals->bytes, "remains",
                     (json_int_t)totals->remains, "damage", damage);
}

bool fc_image_print_json(FILE *out, const fc_image_info_t *info, const fc_named_partition_t *partition,
                         const fc_image_totals_t *totals, fc_problem_t *problem)
{
    const fc_image_spec_t *const spec = &info->spec;
    const struct {
        const char *key;
        json_t *value;
    } fields[] = {
        {"format", json_string(fc_image_format_name(spec->format))},
        {"verdict",
         json_string(totals != NULL && totals->damage_count != 0 ? "incomplete" : verdicts[info->worst])},
        {"size", number_if(true, spec->size)},
        {"volume_size", number_if(info->worst != FC_IMAGE_UNREADABLE, info->volume_size)},
        {"sector_size", number_if(spec->sector_size != 0, spec->sector_size)},
        {"mode", json_pack("s?", fc_image_mode_name(spec->mode))},
        {"version", number_if(info->version != 0, info->version)},
        {"position", number_if(info->has_position, info->position)},
        {"move_count", number_if(info->has_position, info->move_count)},
        {"device_id", number_if(info->has_position && info->version != 1, info->device_id)},
        {"states", states_json(info)},
        {"transaction", transaction_json(info->transaction)},
        {"fat", fat_json(&info->fat)},
        {"sdkconfig", settings_json(info)},
        {"partition", partition_json(partition)},
        {"extracted", totals_json(totals)},
        {"problems", remarks_json(info, false, false)},
        {"problem_kinds", remarks_json(info, false, true)},
        {"notes", remarks_json(info, true, false)},
    };
    json_t *const root = json_object();
    bool whole = true;
    for (size_t i = 0; i < sizeof fields / sizeof fields[0]; i++) {
        whole = json_object_set_new(root, fields[i].key, fields[i].value) == 0 && whole;
    }
    whole = whole && (json_dumpf(root, out, JSON_INDENT(2)) == 0 || ferror(out));
    json_decref(root);
    fputc('\n', out);
    return whole || fc_out_of_memory(problem);
}
