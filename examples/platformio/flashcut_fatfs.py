"""PlatformIO targets that build and download a FAT partition with `flashcut image`.

    [env:esp32]
    extra_scripts = post:flashcut_fatfs.py
    board_build.partitions = partitions.csv
    custom_fat_name = ffat                    ; the default
    custom_fat_options = --sector-size 512    ; optional, for `flashcut image build`
    custom_fat_port = /dev/ttyUSB0            ; optional: the serial port, where uploads go by OTA, DFU or JTAG
"""
import json
import re
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

Import("env")  # type: ignore[name-defined]  # noqa: F821


def run(*argv: object, capture: bool = False) -> "subprocess.CompletedProcess[str]":
    words = [str(word) for word in argv]
    try:
        return subprocess.run(words, check=False, stdout=subprocess.PIPE if capture else None, errors="replace")
    except OSError as error:
        print(f"cannot run {words[0]}: {error.strerror}", file=sys.stderr)
        return subprocess.CompletedProcess(words, 1, "")


def partition_name(env: Any) -> str:
    return str(env.GetProjectOption("custom_fat_name", "ffat"))


def build_file(env: Any, name: str) -> Path:
    folder = Path(env.subst("$BUILD_DIR"))
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name


def table_offset_option(env: Any) -> "list[str]":
    """An ESP-IDF build can move the table, and with it every partition whose offset is left open."""
    config = build_file(env, "config") / "sdkconfig.json"
    offset = json.loads(config.read_bytes()).get("PARTITION_TABLE_OFFSET") if config.exists() else None
    return [] if offset is None else ["--table-offset", str(offset)]


def buildfs(target: Any, source: Any, env: Any) -> int:
    table = env.subst("$PARTITIONS_TABLE_CSV") or env.GetProjectOption("board_build.partitions", "partitions.csv")
    return run("flashcut", "image", "build", env.subst("$PROJECT_DATA_DIR"), "-o", build_file(env, "fatfs.bin"),
               "--partitions", Path(env.subst("$PROJECT_DIR"), table), "--name", partition_name(env),
               *table_offset_option(env), *shlex.split(env.GetProjectOption("custom_fat_options", ""))).returncode


def esptool_command(env: Any) -> "list[str]":
    # $UPLOADER and $UPLOAD_PORT go with the upload protocol. $OBJCOPY is esptool under all of them.
    program = env.subst("$OBJCOPY").strip('"')
    command = [env.subst("$PYTHONEXE"), program] if program.endswith(".py") else [program]
    port = env.GetProjectOption("custom_fat_port", "")
    if not port and env.subst("$UPLOADER").strip('"') == program:
        env.AutodetectUploadPort()
        port = env.subst("$UPLOAD_PORT")
    # With no port, esptool looks for the board itself.
    return command + (["--port", port] if port else []) + ["--baud", env.subst("$UPLOAD_SPEED") or "460800"]


def flash_size(env: Any, flash_id_output: str) -> int:
    """In bytes, since esptool 4.5 does not take ALL. The board's figure serves if the chip is not known."""
    detected = re.search(r"Detected flash size: (\d+[KM]B)", flash_id_output)
    size = detected[1] if detected else env.BoardConfig().get("upload.flash_size", "4MB").upper()
    return int(size[:-2]) << (10 if size.endswith("KB") else 20)


def download_fatfs(target: Any, source: Any, env: Any) -> int:
    esptool = esptool_command(env)
    chip = run(*esptool, "flash_id", capture=True)
    print(chip.stdout, end="", flush=True)
    dump = build_file(env, "flash_dump.bin")
    # The whole chip, so that the device's own table says where the partition is.
    status = chip.returncode or run(*esptool, "read_flash", 0, flash_size(env, chip.stdout), dump).returncode
    # An earlier download is never overwritten.
    folder = Path(env.subst("$PROJECT_DIR"), "unpacked_fs")
    number = 1
    while folder.exists():
        number += 1
        folder = folder.with_name(f"unpacked_fs_{number}")
    return status or run("flashcut", "image", "extract", dump, "-o", folder, "--name", partition_name(env)).returncode


# The platform owns the plain names, and a target cannot be defined twice.
for action, title in ((buildfs, "Build FAT image"), (download_fatfs, "Download FAT files")):
    env.AddCustomTarget(f"flashcut_{action.__name__}", None, action, title=title)  # type: ignore[name-defined]  # noqa: F821
