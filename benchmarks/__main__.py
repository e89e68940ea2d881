"""`python -m benchmarks [NAME ...]` reruns the published figures; all of them by default.

A benchmark is a module here with a function `main()`.
"""

import pkgutil
import sys
from importlib import import_module

import benchmarks

if __name__ == "__main__":
    found = sorted(module.name for module in pkgutil.iter_modules(benchmarks.__path__))
    names = [name for name in found if name not in ("__main__", "harness", "peers")]
    if unknown := set(sys.argv[1:]) - set(names):
        sys.exit(f"no benchmark {min(unknown)!r}: choose from {', '.join(names)}")
    for name in sys.argv[1:] or names:
        import_module(f"benchmarks.{name}").main()
