say() { echo "$(uname -n): $*"; }
