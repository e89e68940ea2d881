# Sourced by .ci/run and the scripts here. Each script keeps its work in build/NAME.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
unset PYTHONPATH
python=${PYTHON:-python3}
TEST_PACKAGES=(chromium coinor-cbc glpk-utils)

install_debian() {
  local package missing=()
  for package; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] ||
      missing+=("$package")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=600 install -y -qq \
    --no-install-recommends "${missing[@]}" >/dev/null
}

# use_environment FOLDER REQUIREMENT...: make it if need be, and put it first on the path.
use_environment() {
  [ -x "$1/bin/pip" ] || "$python" -m venv "$1"
  PATH=$1/bin:$PATH
  pip install --quiet --no-compile "${@:2}"
}

# What the kernels' and the methods' tests import, beside edgehedge's own dependencies.
KERNEL_TEST_REQUIREMENTS=(hypothesis networkx psutil pytest rustworkx scipy)
