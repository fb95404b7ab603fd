"""Where the rulebook, the sandbox and the FIX dictionaries are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries them inside the package; a checkout keeps them beside it.
_ROOT = _PACKAGE if (_PACKAGE / "specs").is_dir() else _PACKAGE.parent

CONFIG = _ROOT / "config"
SPECS = _ROOT / "specs"
