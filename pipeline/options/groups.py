"""The groups in `configs/`, each with its choices."""

from pathlib import Path

import configs

GROUPS = {
    folder.name: sorted(path.stem for path in folder.glob("*.yaml"))
    for folder in Path(configs.__file__).parent.iterdir()
    if any(folder.glob("*.yaml"))
}
