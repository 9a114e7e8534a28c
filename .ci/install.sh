# Shell functions that .ci/run and benches/run use to install what they need.

# debian_packages COMMAND:PACKAGE... installs each package whose command is missing.
# An empty COMMAND stands for a library, which dpkg is asked about.
debian_packages() {
    local missing=() pair root=()
    for pair in "$@"; do
        type -P "${pair%%:*}" > /dev/null || dpkg -s "${pair##*:}" &> /dev/null || missing+=("${pair##*:}")
    done
    if ((${#missing[@]})); then
        ((EUID == 0)) || root=(sudo)
        "${root[@]}" apt-get update -qq
        "${root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "${missing[@]}"
    fi
}

# python_environment FOLDER PACKAGE... makes and enters a virtual environment with these packages.
python_environment() {
    [ -x "$1/bin/pip" ] || python3 -m venv "$1"
    source "$1/bin/activate"
    pip install --quiet --disable-pip-version-check "${@:2}"
}
