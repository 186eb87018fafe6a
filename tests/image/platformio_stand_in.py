"""Runs one target of an extra script in a stand-in for PlatformIO: platformio_stand_in.py SCRIPT TARGET [KEY=VALUE]...

The current folder is the project. Started with an option, it stands in for esptool 4.5, and the port is a file.
"""
import argparse
import os
import runpy
import sys


class Environment:
    def __init__(self, options):
        self.options = options
        self.targets = {}
        protocol = options.get("upload_protocol", "esptool")
        self.variables = {"$PROJECT_DIR": os.getcwd(), "$PROJECT_DATA_DIR": os.path.abspath("my data"),
                          "$BUILD_DIR": os.path.abspath(".pio/build/esp32"), "$PYTHONEXE": sys.executable,
                          "$OBJCOPY": os.path.abspath(__file__)}
        if protocol == "esptool":
            self.variables["$UPLOADER"] = self.variables["$OBJCOPY"]
        else:
            self.variables.update({"$UPLOADER": "no-esptool", "$UPLOAD_PORT": "no-serial-port"})

    def subst(self, text):
        return self.variables.get(text, "")

    def GetProjectOption(self, name, default=None):
        return self.options.get(name, default)

    def BoardConfig(self):
        return {"upload.flash_size": "1MB"}

    def AutodetectUploadPort(self):
        self.variables.setdefault("$UPLOAD_PORT", "chip.bin")

    def AddCustomTarget(self, name, dependencies, actions, title=None):
        assert name not in ("buildfs", "download_fatfs", *self.targets)
        self.targets[name] = actions


def esptool():
    parser = argparse.ArgumentParser()
    parser.add_argument("--port", default="found.bin")
    parser.add_argument("--baud", type=int)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("flash_id")
    read = commands.add_parser("read_flash")
    for number in ("address", "size"):
        read.add_argument(number, type=lambda text: int(text, 0))
    read.add_argument("file")
    args = parser.parse_args()
    if not os.path.exists(args.port):
        sys.exit("no device")
    with open(args.port, "rb") as port:
        chip = port.read()
    if args.command == "flash_id":
        print("Detected flash size:", "256KB" if len(chip) == 256 << 10 else "Unknown")
    else:
        assert args.address + args.size <= len(chip)
        with open(args.file, "wb") as dump:
            dump.write(chip[args.address:args.address + args.size])


if sys.argv[1].startswith("--"):
    esptool()
else:
    env = Environment(dict(option.split("=", 1) for option in sys.argv[3:]))
    runpy.run_path(sys.argv[1], {"Import": lambda name: None, "env": env})
    sys.exit(env.targets[sys.argv[2]](target=[], source=[], env=env))
