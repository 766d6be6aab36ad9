"""Fail if the wheel lacks a file of the source, or installs a name other than regretless."""

import sys
import zipfile
from pathlib import Path

checkout, wheel = map(Path, sys.argv[1:])
homes = {"suite": "regretless", "kernels": "regretless/kernels", "policies": "regretless/policies"}
wanted = {
    f"{home}/{path.relative_to(checkout / folder).as_posix()}"
    for folder, home in homes.items()
    for path in (checkout / folder).rglob("*")
    if path.suffix in {".py", ".pyi", ".h", ".typed"}
}
with zipfile.ZipFile(wheel) as archive:
    shipped = {name for name in archive.namelist() if ".dist-info/" not in name}
if shipped != wanted:
    sys.exit(f"missing: {sorted(wanted - shipped)}; unexpected: {sorted(shipped - wanted)}")
