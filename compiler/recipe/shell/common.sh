# What every build and hook has. Names that open with _ are the runner's own.

_fail() { echo "$*" >&2; return 1; }

# Native scripts often go on after a missing command, so the runner is told of each.
command_not_found_handle() {
	echo "$1" >>/ipsmk/missing
	echo "${BASH_SOURCE[1]}: line ${BASH_LINENO[0]}: $1: command not found" >&2
	return 127
}

# _listed WORD LIST: a package's name is compared as IPS would spell it.
_listed() {
	local item want=${1//[^[:alnum:]]/-}
	for item in $2; do
		[[ ${item//[^[:alnum:]]/-} == "$want" ]] && return 0
	done
	return 1
}

# _enabled NAME: the option is on, or the recipe needs the package.
_enabled() { _listed "$1" "$_ENABLED"; }

# _present NAME: the package is in this root.
_present() { _listed "$1" "$_ENABLED $_PRESENT"; }

# _lookup NAME: the value of a variable whose name may hold other characters.
_lookup() {
	local name=${1//[^[:alnum:]]/_}
	printf '%s\n' "${!name}"
}

# _read_installed: a hook is told what its root has, as lines of NAME VERSION.
_read_installed() {
	local name version
	[[ -f /ipsmk/installed ]] || return 0
	while read -r name version; do
		_PRESENT+=" $name"
		printf -v "_VERSION_${name//[^[:alnum:]]/_}" %s "$version"
	done </ipsmk/installed
}

_version_of() { _present "$1" && _lookup "_VERSION_$1"; }

# _nothing NAME...: functions that have no meaning in a fresh root.
_nothing() {
	local name
	for name; do eval "$name() { return 0; }"; done
}

# _as_vendor: a host's Perl and Python may keep /usr for its packages, which this is to be.
_as_vendor() {
	export DEB_PYTHON_INSTALL_LAYOUT=deb PIP_BREAK_SYSTEM_PACKAGES=1
	if compgen -G '/usr/lib/python3*/_distutils_system_mod.py' >/dev/null; then
		printf '[install]\ninstall_layout=deb\n' >/ipsmk/.pydistutils.cfg
	fi
	if type -P perl >/dev/null && perl -MConfig -e 'exit !($Config{vendorprefix} eq "/usr" && $Config{siteprefix} ne "/usr")'; then
		export PERL_MM_OPT=${PERL_MM_OPT-INSTALLDIRS=vendor} PERL_MB_OPT=${PERL_MB_OPT---installdirs vendor}
	fi
}

_triplet() { cc -dumpmachine 2>/dev/null || echo "$MACHTYPE"; }

_decompress() {
	case $1 in
	*.gz | *.tgz | *.Z) gzip -dc "$1" ;;
	*.bz2 | *.tbz | *.tbz2) bzip2 -dc "$1" ;;
	*.xz | *.txz | *.lzma) xz -dc "$1" ;;
	*.zst) zstd -dc "$1" ;;
	*) cat "$1" ;;
	esac
}

# _unpack NAME: the runner has extracted each archive, within its limits.
_unpack() {
	local name=${1##*/} file=$1
	[[ -f $file ]] || file=$SOURCE_CACHE/$name
	if [[ -n $name && -d /ipsmk/unpacked/$name ]]; then
		cp -RPp "/ipsmk/unpacked/$name/." .
		return
	fi
	[[ -f $file ]] || _fail "$1 is not a source of this recipe" || return
	case $name in
	*.tar | *.tar.* | *.tgz | *.tbz | *.tbz2 | *.txz) _decompress "$file" | tar xof - ;;
	*.zip | *.jar) unzip -qo "$file" ;;
	*.gz | *.Z | *.bz2 | *.xz | *.lzma | *.zst) _decompress "$file" >"${name%.*}" ;;
	*) cp "$file" . ;;
	esac
}

# _patch FILE STRIP [FLAG]...: the file may be compressed, or a tar of patches.
_patch() (
	set -o pipefail
	file=$1 strip=$2
	shift 2
	case $file in
	*.tar | *.tar.*) _decompress "$file" | tar xOf - ;;
	*) _decompress "$file" ;;
	esac | patch -N -t "-p$strip" "$@"
)

_apply_patches() {
	local i
	for ((i = 0; i < ${#_PATCHES[@]}; i += 2)); do
		_patch "${_PATCHES[i]}" "${_PATCHES[i + 1]}" || _fail "${_PATCHES[i]##*/} does not apply" || return
	done
}

# _fresh_dir [DIR]: an empty source folder; the current one becomes its parent's.
_fresh_dir() {
	local dir=${1:-$SOURCE_DIRECTORY}
	mkdir -p "$BUILD_DIRECTORY" && cd "$BUILD_DIRECTORY" || return
	[[ ${dir%/} == "$BUILD_DIRECTORY" ]] || { rm -rf "$dir" && mkdir -p "$dir"; }
}

# _install_folder FOLDER DESTINATION MODE: all that is in one folder of the package's files, hidden or not.
_install_folder() {
	local file
	for file in "/ipsmk/files/$1"/{*,.[!.]*,..?*}; do
		if [[ -L $file && ! -f $file ]]; then
			mkdir -p "$2" && cp -P "$file" "$2/"
		elif [[ -d $file ]]; then
			mkdir -p "$2/${file##*/}" && _install_folder "$1/${file##*/}" "$2/${file##*/}" "$3"
		elif [[ -f $file ]]; then
			mkdir -p "$2" && install -m "$3" "$file" "$2/"
		fi || return
	done
}

# _install_docs DESTINATION NAME...: those of the names that exist.
_install_docs() {
	local to=$1 name
	shift
	for name; do
		if [[ -d $name ]]; then
			mkdir -p "$to" && cp -RP "$name" "$to/" || return
		elif [[ -f $name ]]; then
			mkdir -p "$(dirname "$to/$name")" && install -m 644 "$name" "$to/$name" || return
		fi
	done
}

# _script FILE: runs a script that a recipe wrote out, where its exit ends only itself.
_script() (
	read -r line <"$1"
	if [[ $line == '#!'* && ! $line =~ [/\ ](ba)?sh($|\ ) ]]; then
		chmod +x "$1" && exec "$1"
	fi
	[[ -z $_STRICT ]] || set -e
	unset line
	. "$1"
)

# _step NAME: the recipe's script or else the system's, and the end if it fails.
# It is never called in a condition, which would switch set -e off.
_step() {
	echo "$1" >/ipsmk/step
	echo "==> $1"
	[[ $1 == prepare ]] || _enter "$1"
	if [[ -f /ipsmk/steps/$1 ]]; then
		if [[ $1 == prepare ]]; then
			_unpack_all && _enter prepare && _apply_patches || exit
		fi
		_script "/ipsmk/steps/$1"
	else
		"_$1"
	fi
	local status=$?
	((status == 0)) || exit "$status"
}

_run_steps() {
	# An ordinary user can replace the system's files, but not write in them.
	if [[ ! -O /usr/bin/env ]]; then
		mkdir -p /ipsmk/bin &&
			printf '#!/bin/sh\nexec %s -f "$@"\n' "$(command -v cp)" >/ipsmk/bin/cp &&
			chmod +x /ipsmk/bin/cp && PATH=/ipsmk/bin:$PATH
	fi
	[[ -z $_PRESENT ]] || ldconfig -X 2>/dev/null
	_load || exit
	mkdir -p "$BUILD_DIRECTORY" && cd "$BUILD_DIRECTORY" || exit
	_step prepare
	_step build
	_step install
	_step finish
	echo done >/ipsmk/step
}

# A system redefines what follows. As it stands, it serves plain recipes.

_STRICT=y
SOURCE_CACHE=/ipsmk/sources
BUILD_DIRECTORY=/ipsmk/build

_load() { export JOBS SOURCE_CACHE PREFIX=${PREFIX:-/usr} && _as_vendor; }

_unpack_all() {
	local name entries
	for name in "${_UNPACK[@]}"; do _unpack "$name" || return; done
	entries=("$BUILD_DIRECTORY"/*/)
	if [[ -n $_DIRECTORY ]]; then
		SOURCE_DIRECTORY=$BUILD_DIRECTORY/$_DIRECTORY
		[[ -d $SOURCE_DIRECTORY ]] || _fail "the sources make no folder $_DIRECTORY; correct the recipe's directory" || return
	elif [[ -z $SOURCE_DIRECTORY && ${#entries[@]} == 1 && -d $entries && -z $_LOOSE ]]; then
		SOURCE_DIRECTORY=${entries%/}
	fi
	export SOURCE_DIRECTORY=${SOURCE_DIRECTORY:-$BUILD_DIRECTORY}
	for name in "${_COPY[@]}"; do cp "$SOURCE_CACHE/$name" "$SOURCE_DIRECTORY/" || return; done
}

_enter() { cd "$SOURCE_DIRECTORY" 2>/dev/null || cd "$BUILD_DIRECTORY"; }

_prepare() { _unpack_all && _enter && _apply_patches; }

# With neither a build nor an install step, the sources say how they are built.
_automatic() { [[ ! -f /ipsmk/steps/build && ! -f /ipsmk/steps/install && -n $_STRICT ]]; }

# _tool: the file that says so.
_tool() {
	local name
	for name in configure meson.build CMakeLists.txt Makefile.PL Build.PL GNUmakefile makefile Makefile pyproject.toml setup.py; do
		[[ -f $name ]] && echo $name && return
	done
	_fail "$PWD has no configure, meson.build, CMakeLists.txt, Makefile.PL, Build.PL, Makefile, pyproject.toml or setup.py;" \
		"give the recipe steps"
}

_build() {
	_automatic || return 0
	_TOOL=$(_tool) || return
	local other=${PREFIX#/usr}
	other=${other:+$PREFIX} # Perl and Python know their own places in /usr
	case $_TOOL in
	configure) ./configure --prefix="$PREFIX" --sysconfdir=/etc --localstatedir=/var $_CONFIGURE_CROSS $OPTS && make -j"$JOBS" ;;
	meson.build) meson setup --prefix="$PREFIX" --libdir=lib --buildtype=release $_MESON_CROSS $OPTS _build && ninja -j "$JOBS" -C _build ;;
	CMakeLists.txt)
		cmake -B _build -DCMAKE_INSTALL_PREFIX="$PREFIX" -DCMAKE_INSTALL_LIBDIR=lib -DCMAKE_BUILD_TYPE=Release $OPTS &&
			cmake --build _build -j "$JOBS"
		;;
	Makefile.PL) perl Makefile.PL ${other:+"INSTALL_BASE=$other"} $OPTS && make ;;
	Build.PL) perl Build.PL ${other:+--install_base "$other"} $OPTS && perl Build ;;
	pyproject.toml | setup.py) python3 -m pip wheel --no-index --no-deps --no-build-isolation -w _build $OPTS . ;;
	*) make -j"$JOBS" PREFIX="$PREFIX" prefix="$PREFIX" $OPTS ;;
	esac
}

_install() {
	_automatic || return 0
	case $_TOOL in
	configure | Makefile.PL) make install ;;
	meson.build) ninja -C _build install ;;
	CMakeLists.txt) cmake --install _build ;;
	Build.PL) perl Build install ;;
	pyproject.toml | setup.py) python3 -m pip install --no-index --no-deps --ignore-installed --prefix="$PREFIX" _build/*.whl ;;
	*) make PREFIX="$PREFIX" prefix="$PREFIX" $OPTS install ;;
	esac
}

_finish() { return 0; }
