# Canopsis: the functions of build-install.sh, and its order of work. A tree's
# own common.sh and build-control/functions.sh are read on top.

export SRC_PATH=/ipsmk/shared BASE_PATH=/ipsmk
: "${PREFIX:=/opt/canopsis}" "${HUSER:=canopsis}" "${HGROUP:=canopsis}" "${ARCH:=$(uname -m)}"
LOG_PATH=/tmp INC_DIRS=/usr/include CPSLOGFILE=0 UPDATE_ETC_ACTION=replace

_nothing build install update pre_install post_install pre_update post_update pre_remove post_remove purge

check_code() { (($1 == 0)) || { echo "${2:-Error}: status $1" >&2; exit "$1"; }; }
add_message() { echo "$@"; }
launch_log() { eval "$2"; }
replace_env() { sed -i -e "s#@PREFIX@#$PREFIX#g" -e "s#@HUSER@#$HUSER#g" -e "s#@HGROUP@#$HGROUP#g" "$PREFIX/$1"; }
extract_archive() { _unpack "$1"; check_code $? "$1 cannot be unpacked"; }
install_conf() { _install_extra "conf/$1" "etc/$1"; }
install_bin() { _install_extra "bin/$1" "bin/$1"; }
update_basic_source() { install_basic_source "$@"; }

_install_extra() {
	mkdir -p "$(dirname "$PREFIX/$2")" && cp "$SRC_PATH/extra/$1" "$PREFIX/$2" && replace_env "$2"
	check_code $? "extra/$1 cannot be installed"
}

install_init() {
	local name
	for name in "$1.$DIST" "$1"; do
		[[ -e $SRC_PATH/extra/init/$name ]] || continue
		_install_extra "init/$name" "etc/init.d/$1"
		return
	done
}

install_basic_source() {
	cd "$SRC_PATH" && mkdir -p "$PREFIX" && cp -RPf "$1/." "$PREFIX/"
	check_code $? "$1 cannot be installed"
}

install_python_daemon() {
	mkdir -p "$PREFIX/etc/init.d" && ln -sf "$PREFIX/opt/canotools/daemon" "$PREFIX/etc/init.d/$(basename "$1" .py)"
}

easy_install_pylib() {
	"$PREFIX/bin/easy_install" -Z -H None --prefix="$PREFIX" -f "$SRC_PATH/externals/python-libs" "$1"
	check_code $? "$1 cannot be installed"
}

_read() { [[ ! -f $1 ]] || . "$1"; }

# The recipe's prefix, user and group win over those in common.sh.
_load() {
	local prefix=$PREFIX user=$HUSER group=$HGROUP
	_read "$SRC_PATH/canohome/lib/common.sh"
	PREFIX=$prefix HUSER=$user HGROUP=$group PY_BIN=$prefix/bin/python
	_read "$SRC_PATH/build-control/config.sh"
	_read "$SRC_PATH/build-control/functions.sh"
	CPSLOGFILE=0 LOG_PATH=/tmp SUDO=
	read -r DIST DIST_VERS < <(. /etc/os-release 2>/dev/null && echo "$ID ${VERSION_ID%%.*}")
	export PATH=$PREFIX/bin:$PATH LD_LIBRARY_PATH=$PREFIX/lib MAKEFLAGS=-j$JOBS
	export SBIN_DIR=$PREFIX/bin/ MAN_DIR=$PREFIX/share/man/ TARGET_DIR=$PREFIX/opt/rabbitmq-server
	mkdir -p "$SRC_PATH" && cd "$SRC_PATH" || return
	SOURCE_DIRECTORY=$SRC_PATH VERSION=0.1 RELEASE=0
	_read "/ipsmk/files/install"
	_read "/ipsmk/files/control"
	_read "/ipsmk/files/install"
	return 0
}

_prepare() {
	mkdir -p "$PREFIX" && _enter && _apply_patches || return
	_read "$SRC_PATH/pre-build.sh"
	return 0
}

_build() { build; }

# An account that no package has made is lent, so that chown works.
_lend_account() {
	grep -q "^$HGROUP:" /etc/group || { groupadd "$HGROUP" && echo "group $HGROUP"; }
	grep -q "^$HUSER:" /etc/passwd || { useradd -M -d "$PREFIX" -g "$HGROUP" "$HUSER" && echo "user $HUSER"; }
} >>/ipsmk/lent-accounts

# As in Canopsis, a hook fails only by check_code or exit.
_install() {
	pre_install
	_lend_account
	install || return
	post_install
	return 0
}

_finish() { _read "$SRC_PATH/post-build.sh"; return 0; }

_hook() { "$1"; return 0; }
