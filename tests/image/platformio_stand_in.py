"""Runs one target of an extra script in a stand-in for PlatformIO: platformio_stand_in.py SCRIPT TARGET [KEY=VALUE]...

The current folder is the project. Started with --port, it stands in for esptool, and the port is a file.
"""
import os
import runpy
import shutil
import sys


class Environment:
    def __init__(self, options):
        self.options = options
        self.targets = {}
        self.variables = {"$PROJECT_DIR": os.getcwd(), "$PROJECT_DATA_DIR": os.path.abspath("my data"),
                          "$BUILD_DIR": os.path.abspath(".pio/build/esp32"), "$PYTHONEXE": sys.executable,
                          "$UPLOADER": os.path.abspath(__file__)}

    def subst(self, text):
        return self.variables.get(text, "")

    def GetProjectOption(self, name, default=None):
        return self.options.get(name, default)

    def AutodetectUploadPort(self):
        self.variables["$UPLOAD_PORT"] = "chip.bin"

    def AddCustomTarget(self, name, dependencies, actions, title=None):
        assert name not in ("buildfs", "download_fatfs", *self.targets)
        self.targets[name] = actions


if sys.argv[1] == "--port":
    assert sys.argv[5:8] == ["read_flash", "0", "ALL"]
    if not os.path.exists(sys.argv[2]):
        sys.exit("no device")
    shutil.copyfile(sys.argv[2], sys.argv[8])
else:
    env = Environment(dict(option.split("=", 1) for option in sys.argv[3:]))
    runpy.run_path(sys.argv[1], {"Import": lambda name: None, "env": env})
    sys.exit(env.targets[sys.argv[2]](target=[], source=[], env=env))
