# RSPM: a script's last status is its result, and prebuild starts in the basedir.

_STRICT=
BUILD_DIRECTORY=/tmp/build

_load() { export PKGINST=$NAME; }

_enter() {
	if [[ $1 == finish && -n $BASEDIR ]]; then
		mkdir -p "$BASEDIR" && cd "$BASEDIR"
	else
		cd "$SOURCE_DIRECTORY"
	fi
}
