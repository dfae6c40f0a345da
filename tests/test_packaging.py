import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parent.parent
LAYERS = ["algorithms", "connector", "storage"]


def test_the_wheel_has_every_module_under_one_name(tmp_path):
    """Built without the links inside priometric/, as the image and Windows checkouts are."""
    source = tmp_path / "source"
    for folder in ("priometric", *LAYERS):
        shutil.copytree(
            ROOT / folder, source / folder, ignore=shutil.ignore_patterns("__pycache__", *LAYERS)
        )
    for name in ("pyproject.toml", "README.md"):
        shutil.copy(ROOT / name, source)
    expected = {str(file.relative_to(source)) for file in source.rglob("*.py")}
    expected = {
        name if name.startswith("priometric/") else f"priometric/{name}" for name in expected
    }
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", source], check=True, capture_output=True
    )
    names = zipfile.ZipFile(next((source / "dist").glob("*.whl"))).namelist()
    assert {name for name in names if name.endswith(".py")} == expected
