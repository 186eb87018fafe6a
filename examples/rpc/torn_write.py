#!/usr/bin/env python3
"""Cuts the power in a write, and reads back the torn bytes.

Usage: torn_write.py [PATH-TO-FLASHCUT]
"""

import json
import subprocess
import sys
from typing import Any

PAGE = 256


class RpcError(Exception):
    """An error reply."""


def call(server: "subprocess.Popen[str]", method: str, **params: Any) -> Any:
    assert server.stdin and server.stdout
    request = {"jsonrpc": "2.0", "id": 1, "method": method, "params": params}
    print(json.dumps(request), file=server.stdin, flush=True)
    reply = json.loads(server.stdout.readline())
    if "error" in reply:
        raise RpcError(reply["error"]["message"])
    return reply["result"]


def main() -> int:
    command = [sys.argv[1] if len(sys.argv) > 1 else "flashcut", "serve"]
    data = bytes(i % 128 for i in range(3 * PAGE))
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as server:
        call(server, "bdev_create", name="flash", type="chip", part="w25q128jv", size="64KiB")
        # One page program finishes, and the second stops part of the way.
        call(server, "chip_cut", name="flash", after_ops=1, tear="prefix")
        try:
            call(server, "bdev_write", name="flash", at=0, hex=data.hex())
        except RpcError as error:
            print(error)
        call(server, "chip_power_cycle", name="flash")
        back = bytes.fromhex(call(server, "bdev_read", name="flash", at=0, len=len(data))["hex"])

    kept = next((i for i in range(len(data)) if back[i] != data[i]), len(data))
    print(f"{kept} of {len(data)} bytes were written")
    print("around the tear, wanted:", data[kept - 4 : kept + 4].hex(" "))
    print("                   read:", back[kept - 4 : kept + 4].hex(" "))
    is_torn = PAGE < kept < 2 * PAGE and set(back[kept + 1 :]) == {0xFF}
    return 0 if is_torn else 1


if __name__ == "__main__":
    sys.exit(main())
