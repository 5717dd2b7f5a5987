import json
import shutil
import subprocess
from pathlib import Path

import pytest

from support.clusters import unshare
from support.commands import FLOCKOPT, PATIENCE
from support.searches import SMALL, assert_same_run

pytestmark = pytest.mark.system

# The run folder and the store share a small disk, which is full but for $3 blocks of 4 kB.
SCRIPT = """
set -e
mount -t tmpfs -o size=16m none disk
cp -r flockopt-runs disk
cd disk
head -c $(( ($(stat -f -c %a .) - $3) * 4096 )) /dev/zero > filler
"$1" optimize "$2" --serial --out=run 2> ../full.err || echo $? > ../full.code
rm filler
if [ -e run/run.json ]; then "$1" resume run --serial --json
else "$1" optimize "$2" --serial --out=run --json; fi > ../result.json
cp -r . ../copy
"""


@pytest.mark.parametrize("blocks", [1, 24])
def test_a_full_disk_stops_the_run_and_loses_nothing(blocks, undisturbed, store):
    Path("disk").mkdir()
    command = [*unshare("--mount"), "sh", "-c", SCRIPT, "sh", FLOCKOPT, SMALL, str(blocks)]
    subprocess.run(command, check=True, timeout=PATIENCE)
    said = Path("full.err").read_text()
    assert Path("full.code").read_text() == "1\n"
    assert "No space left" in said or "disk is full" in said
    assert ("flockopt resume" in said) == (blocks > 1)  # With one block, nothing can start.
    assert "Traceback" not in said
    shutil.copytree("copy", "disk", dirs_exist_ok=True)
    assert_same_run(json.loads(Path("result.json").read_text()), undisturbed)
