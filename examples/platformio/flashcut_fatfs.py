"""PlatformIO targets that build and download a FAT partition with `flashcut image`.

    [env:esp32]
    extra_scripts = post:flashcut_fatfs.py
    board_build.partitions = partitions.csv
    custom_fat_name = ffat                    ; the default
    custom_fat_options = --sector-size 512    ; optional, for `flashcut image build`
"""
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

Import("env")  # type: ignore[name-defined]  # noqa: F821


def run(*argv: object) -> int:
    try:
        return subprocess.run([str(word) for word in argv], check=False).returncode
    except OSError as error:
        print(f"cannot run {argv[0]}: {error.strerror}", file=sys.stderr)
        return 1


def partition_name(env: Any) -> str:
    return str(env.GetProjectOption("custom_fat_name", "ffat"))


def build_file(env: Any, name: str) -> Path:
    folder = Path(env.subst("$BUILD_DIR"))
    folder.mkdir(parents=True, exist_ok=True)
    return folder / name


def buildfs(target: Any, source: Any, env: Any) -> int:
    table = env.subst("$PARTITIONS_TABLE_CSV") or env.GetProjectOption("board_build.partitions", "partitions.csv")
    return run("flashcut", "image", "build", env.subst("$PROJECT_DATA_DIR"), "-o", build_file(env, "fatfs.bin"),
               "--partitions", Path(env.subst("$PROJECT_DIR"), table), "--name", partition_name(env),
               *shlex.split(env.GetProjectOption("custom_fat_options", "")))


def download_fatfs(target: Any, source: Any, env: Any) -> int:
    env.AutodetectUploadPort()
    uploader = env.subst("$UPLOADER").strip('"')
    esptool = [env.subst("$PYTHONEXE"), uploader] if uploader.endswith(".py") else [uploader]
    dump = build_file(env, "flash_dump.bin")
    # The whole chip, so that the device's own table says where the partition is.
    status = run(*esptool, "--port", env.subst("$UPLOAD_PORT"), "--baud", env.subst("$UPLOAD_SPEED") or 460800,
                 "read_flash", 0, "ALL", dump)
    # An earlier download is never overwritten.
    folder = Path(env.subst("$PROJECT_DIR"), "unpacked_fs")
    number = 1
    while folder.exists():
        number += 1
        folder = folder.with_name(f"unpacked_fs_{number}")
    return status or run("flashcut", "image", "extract", dump, "-o", folder, "--name", partition_name(env))


# The platform owns the plain names, and a target cannot be defined twice.
for action, title in ((buildfs, "Build FAT image"), (download_fatfs, "Download FAT files")):
    env.AddCustomTarget(f"flashcut_{action.__name__}", None, action, title=title)  # type: ignore[name-defined]  # noqa: F821
