"""Stands in front of `dotnet`, and spares a `publish` whose every input was compiled before.

Arguments: a folder for the first publish's inputs and outputs, the real dotnet, and its arguments. A source tree that
lacks one of those inputs, or differs in one, is compiled for itself.
"""

import hashlib
import json
import shutil
import subprocess
import sys
from pathlib import Path

# No compile reads these.
NOT_INPUTS = {"build", "licenses"}


def inputs_of(root):
    files = [path.relative_to(root) for path in root.rglob("*") if path.is_file()]
    return {str(path): hashlib.sha256((root / path).read_bytes()).hexdigest()
            for path in files if path.parts[0] not in NOT_INPUTS}


def main(store, dotnet, arguments):
    if arguments[0] != "publish":
        return subprocess.call([dotnet, *arguments])
    root = Path(arguments[1]).parents[1]
    output = arguments[arguments.index("--output") + 1]
    inputs = {**inputs_of(root), "arguments": " ".join(arguments).replace(str(root), "")}
    record = store / "inputs.json"
    if record.exists() and json.loads(record.read_text()).items() <= inputs.items():
        shutil.copytree(store / "output", output)
        return 0
    status = subprocess.call([dotnet, *arguments])
    if status == 0 and not record.exists():
        shutil.copytree(output, store / "output")
        record.write_text(json.dumps(inputs))
    return status


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2], sys.argv[3:]))
