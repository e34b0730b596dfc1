# Lunar: the variables and functions that modules use, and lin's order of work.

BUILD_DIRECTORY=/usr/src
SCRIPT_DIRECTORY=/ipsmk/files CONFIG_CACHE=/tmp MODULE_CONFIG=/tmp/module.config C_FIFO=/dev/stdout
: "${MODULE:=$NAME}" "${MAKES:=$JOBS}" "${BUILD:=$(_triplet)}"
export CFLAGS=${CFLAGS--O2} CXXFLAGS=${CXXFLAGS--O2}

_nothing prepare_install invoke_installwatch devoke_installwatch validate_source_dir sound debug_msg \
	ld_add ld_remove update_plugin lrm remove_depends update_bootloader backup_mods_krnl depends optional_depends conflicts

_unalias() { if [[ $1 == %* ]]; then _lookup "PROVIDER_${1#%}"; else echo "$1"; fi; }

message() { echo -e "$@"; }
verbose_msg() { message "$@"; }
error_message() { message "$@" >&2; }
query() { [[ $2 == [yY]* ]]; }
module_installed() { _present "$(_unalias "$1")"; }
in_depends() { _enabled "$2" || _enabled "$(_unalias "$2")"; }
installed_version() { _version_of "$1"; }
get_module_config() { _lookup "$1"; }
set_module_config() { printf -v "$1" %s "$2"; }
unset_module_config() { unset "$1"; }
kernel_option_present() { return 1; }
mk_source_dir() { _fresh_dir "$@"; }
rm_source_dir() { cd "$BUILD_DIRECTORY" && rm -rf "${1:-$SOURCE_DIRECTORY}"; }
unpack() { _unpack "$1"; }
gather_docs() { _install_docs "$DOCUMENT_DIRECTORY/$MODULE" "$@"; }

# The conversion has left the versions that the moonbase gives.
module_version() {
	local version=$(_lookup "MODULE_VERSION_$1")
	[[ $1 != "$MODULE" ]] || version=$VERSION
	if [[ -n $version ]]; then echo "$version"; else _version_of "$1"; fi
}

lvu() {
	case $1 in
	installed) _version_of "$2" ;;
	version) module_version "$2" ;;
	*) _fail "lvu $1 needs a running Lunar system" ;;
	esac
}

sedit() {
	local expression=$1 file
	shift
	for file in $*; do sed -i "$expression" "$file"; done
}

patch_it() {
	local file=$1
	[[ -f $file ]] || file=$SOURCE_CACHE/$1
	_patch "$file" "$2"
}

bad_flags() {
	local flag name
	for flag; do
		case $flag in
		ALL) unset CFLAGS CXXFLAGS CPPFLAGS LDFLAGS ;;
		compiler) unset CFLAGS CXXFLAGS CPPFLAGS ;;
		linker) unset LDFLAGS ;;
		*) for name in CFLAGS CXXFLAGS CPPFLAGS LDFLAGS; do printf -v "$name" %s "${!name//"$flag"/}"; done ;;
		esac
	done
}

add_priv_group() { grep -q "^$1:" /etc/group || groupadd -r "$1"; }

add_priv_user() {
	local user=${1%%:*} group=${1#*:}
	shift
	grep -q "^$user:" /etc/passwd || { add_priv_group "$group" && useradd -r -g "$group" "$@" "$user"; }
}

# _gnu_configure PROGRAM [FLAG]...
_gnu_configure() {
	local program=$1 share=$MODULE_PREFIX/share
	shift
	if [[ ! -e $program ]]; then
		[[ -e Makefile || -e makefile ]] || _fail "$PWD has neither $program nor a Makefile"
		return
	fi
	"$program" --build="$BUILD" --prefix="$MODULE_PREFIX" --sysconfdir=/etc --localstatedir=/var \
		--infodir="$share/info" --mandir="$share/man" $_CONFIGURE_CROSS "$@" $OPTS
}

default_pre_build() { mk_source_dir && unpack "$SOURCE" && cd "$SOURCE_DIRECTORY"; }
default_post_build() { return 0; }
default_config() { _gnu_configure ./configure; }
default_cvs_config() { _gnu_configure ./autogen.sh; }
default_install() { make install; }
default_make() { make ${MAKES:+"-j$MAKES"} && default_install; }
default_gnu_build() { default_config && default_make; }
default_cvs_build() { default_cvs_config && default_make; }
default_game_build() { default_game_config && default_make; }
default_cmake_build() { default_cmake_config && default_make; }
default_python2_build() { _python_build python2; }
default_python3_build() { _python_build python3; }
cmake_build_target() { OOSB_DIR=$SOURCE_DIRECTORY/$MODULE-oosb && mkdir -p "$OOSB_DIR" && cd "$OOSB_DIR"; }

default_game_config() {
	_gnu_configure ./configure --bindir="$MODULE_PREFIX/games" --datadir="$MODULE_PREFIX/share/games" --localstatedir=/var/games
}

default_cmake_config() {
	cmake_build_target &&
		cmake -Wno-dev -DCMAKE_BUILD_TYPE=RELEASE -DBUILD_TESTING=0 -DSYSCONF_INSTALL_DIR:PATH=/etc \
			-DCMAKE_INSTALL_PREFIX="$MODULE_PREFIX" -DCMAKE_INSTALL_LIBDIR="$MODULE_PREFIX/lib" $OPTS "$SOURCE_DIRECTORY"
}

default_meson_config() {
	meson setup --prefix="$MODULE_PREFIX" --libdir=lib --default-library=shared --buildtype="${MESON_BUILD_TYPE:-release}" \
		$_MESON_CROSS $OPTS "$MODULE-$VERSION" .
}

default_meson_build() { default_meson_config && ninja -j "${MAKES:-1}" -C "$MODULE-$VERSION" install; }

default_perl_build() {
	if [[ -f Makefile.PL ]]; then
		perl Makefile.PL && make && make install
	else
		perl Build.PL && perl Build && perl Build install
	fi
}

_python_build() { "$1" setup.py build && "$1" setup.py install --root=/ $OPTS; }

default_build() {
	case $TYPE in
	python2 | python3 | perl | game | cmake | meson) "default_${TYPE}_build" ;;
	cpan) default_perl_build ;;
	*) default_gnu_build ;;
	esac
}

# _module_file NAME [DEFAULT]: the platform's form of a script wins.
_module_file() {
	if [[ -f /ipsmk/files/$1.$PLATFORM ]]; then
		. "/ipsmk/files/$1.$PLATFORM"
	elif [[ -f /ipsmk/files/$1 ]]; then
		. "/ipsmk/files/$1"
	else
		${2:-true}
	fi
}

_load() {
	_as_vendor
	_module_file DETAILS >/dev/null
	[[ $PSAFE != no ]] || unset MAKES
	: "${SOURCE_DIRECTORY:=$BUILD_DIRECTORY/$MODULE-$VERSION}" "${MODULE_PREFIX:=$DEFAULT_PREFIX}"
	if [[ $MODULE_PREFIX != "$DEFAULT_PREFIX" ]]; then
		export PATH=$PATH:$MODULE_PREFIX/bin PKG_CONFIG_PATH=$MODULE_PREFIX/lib/pkgconfig
	fi
}

_prepare() {
	local file
	if [[ -z $SOURCE && ! -f /ipsmk/files/PRE_BUILD ]]; then
		mk_source_dir
	else
		_module_file PRE_BUILD default_pre_build
	fi && _enter || return
	for file in /ipsmk/files/patch.d/*; do
		[[ -f $file ]] || continue
		if _patch "$file" 1 --dry-run >/dev/null; then _patch "$file" 1; else _patch "$file" 0; fi ||
			_fail "patch.d/${file##*/} does not apply" || return
	done
	_apply_patches
}

_build() (
	[[ $PROFILE == yes && ! -f /ipsmk/files/BUILD ]] || _module_file BUILD default_build
)

_install() { return 0; }

_finish() {
	local name
	_module_file POST_BUILD
	for name in config.d pam.d profile.d logrotate.d xinetd.d skel; do _install_folder $name /etc/$name 644 || return; done
	for name in tmpfiles.d sysusers.d; do _install_folder $name /usr/lib/$name 644 || return; done
	_install_folder init.d /etc/init.d 755 && _install_folder systemd.d /usr/lib/systemd/system 644 || return
	if [[ $GARBAGE == on ]] && cd "$SOURCE_DIRECTORY" 2>/dev/null; then
		gather_docs README* INSTALL* FAQ* CHAN* Change* NEWS SETUP [Mm]anual* DOC* doc* *doc *sample* conf
	fi
}

_hook() { _module_file "$1"; }
