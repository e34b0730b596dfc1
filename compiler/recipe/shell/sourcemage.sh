# Source Mage: the variables and functions that spells use, and cast's order of work.
# The grimoire's own FUNCTIONS are read on top, and reach these as real_NAME.

BUILD_DIRECTORY=/usr/src INSTALL_ROOT= TRACK_ROOT= STATE_ROOT=
SCRIPT_DIRECTORY=/ipsmk/files SPELL_DIRECTORY=/ipsmk/files GRIMOIRE=/ipsmk/shared SECTION_DIRECTORY=/ipsmk/shared/$SECTION
TMP_DIR=/tmp CONFIG_CACHE=/tmp SPELL_CONFIG=/tmp/spell.config COMPILE_CONFIG=/tmp/compile.config C_FIFO=/dev/stdout
STAGED_INSTALL=off MAKE_NJOBS=$JOBS
: "${SPELL:=$NAME}" "${BUILD_API:=1}" "${BUILD:=$(_triplet)}" "${HOST:=$BUILD}"
: "${DOCS:=README* FAQ* CHAN* DOC* NEWS SETUP LICENSE COPYING *rc}" "${DOC_DIRS:=doc* conf}"
export CFLAGS=${CFLAGS--O2} CXXFLAGS=${CXXFLAGS--O2}
echo "MAKE_NJOBS=$JOBS" >"$COMPILE_CONFIG"

# Sources are verified before the build, and questions are answered by options.
_nothing prepare_install invoke_installwatch devoke_installwatch verify_file verify_source optimize invoke_gcc debug sound \
	persistent_add persistent_remove persistent_load persistent_save note_config_files mark_file_modified \
	track_manual lock_resources unlock_resources modify_local_config depends optional_depends runtime_depends suggest_depends sub_depends force_depends conflicts \
	config_query config_query_option config_query_list config_query_string

make() { command make -j"$((MAKE_NJOBS > 0 ? MAKE_NJOBS : 1))" "$@"; }
message() { echo -e "$@"; }
error_message() { message "$@" >&2; }
query() { [[ $2 == [yY]* ]]; }
is_depends_enabled() { _enabled "$2"; }
spell_ok() { _present "$1"; }
spell_installed() { _present "$1"; }
installed_version() { _version_of "$1"; }
get_spell_provider() { _lookup "PROVIDER_$2"; }
persistent_read() { return 1; }
mk_source_dir() { _fresh_dir "$@"; }
rm_source_dir() { cd "$BUILD_DIRECTORY" && rm -rf "${1:-$SOURCE_DIRECTORY}"; }
unpack() { _unpack "$1"; }
uncompress_unpack() { _unpack "$1"; }
uncompress() { _decompress "$1"; }
unpack_file() { _unpack "$(_lookup "SOURCE$1")"; }
sedit() { sed -i "$@"; }
get_source_nums() { compgen -v | sed -n "s/^SOURCE\([0-9]*\)\$/$1\1/p"; }
install_config_file() { [[ -d $2 ]] || mkdir -p "$(dirname "$2")" && cp -f "$1" "$2"; }

list_find() {
	local list=$1 item word
	shift
	for item in $list; do
		for word; do [[ $item == "$word" ]] && return 0; done
	done
	return 1
}

list_add() {
	local _name=$1 _word
	shift
	for _word in $*; do
		list_find "${!_name}" "$_word" || printf -v "$_name" %s "${!_name:+${!_name} }$_word"
	done
}

list_remove() {
	local _name=$1 _word _kept=
	shift
	for _word in ${!_name}; do list_find "$*" "$_word" || _kept+=${_kept:+ }$_word; done
	printf -v "$_name" %s "$_kept"
}

gather_docs() (
	[[ $GATHER_DOCS == on ]] && cd "$SOURCE_DIRECTORY" 2>/dev/null || exit 0
	names=()
	for name in $DOCS; do [[ -f $name ]] && names+=("$name"); done
	for name in $DOC_DIRS; do [[ -d $name ]] && names+=("$name"); done
	_install_docs "$DOCUMENT_DIRECTORY/$SPELL" "${names[@]}"
)

real_default_sorcery_pre_build() { mk_source_dir "$SOURCE_DIRECTORY" && { [[ -z $SOURCE ]] || unpack_file ""; }; }
real_default_sorcery_install() { make install; }
real_default_sorcery_post_build() { real_default_sorcery_install_extras; }

real_default_sorcery_build() {
	local usr=$INSTALL_ROOT/usr
	./configure --build="$BUILD" --prefix="$usr" --sysconfdir="$INSTALL_ROOT/etc" --localstatedir="$INSTALL_ROOT/var" \
		--infodir="$usr/share/info" --mandir="$usr/share/man" $_CONFIGURE_CROSS $OPTS && make || return
	((BUILD_API > 1)) || make install
}

real_default_sorcery_install_extras() {
	_install_folder init.d /etc/init.d 755 && _install_folder xinetd.d /etc/xinetd.d 644 &&
		_install_folder pam.d /etc/pam.d 644 && _install_folder desktop /usr/share/applications 644 && gather_docs
}

# _inherit FILE NEXT: a section's or the grimoire's script of that name, or else the next default.
_inherit() { if [[ -f $1 ]]; then . "$1"; else "$2"; fi; }

# Each script's default is the section's, which is the grimoire's, which is sorcery's.
for _file in PRE_BUILD BUILD PRE_INSTALL INSTALL INSTALL_EXTRAS POST_BUILD POST_INSTALL FINAL PRE_REMOVE POST_REMOVE; do
	_name=$(tr '[:upper:]' '[:lower:]' <<<"$_file")
	declare -F "real_default_sorcery_$_name" >/dev/null || _nothing "real_default_sorcery_$_name"
	eval "real_default_$_name() { default_section_$_name; }
		real_default_section_$_name() { _inherit \"\$SECTION_DIRECTORY/$_file\" default_grimoire_$_name; }
		real_default_grimoire_$_name() { _inherit \"\$GRIMOIRE/$_file\" default_sorcery_$_name; }
		_cast_$_file() { _inherit \"/ipsmk/files/$_file\" default_$_name; }"
	for _level in '' section_ grimoire_ sorcery_; do
		eval "default_$_level$_name() { real_default_$_level$_name; }"
	done
done

_load() {
	local _file
	_as_vendor
	for _file in "$GRIMOIRE/FUNCTIONS" "$SECTION_DIRECTORY/FUNCTIONS" "/ipsmk/files/DETAILS"; do
		[[ ! -f $_file ]] || . "$_file" >/dev/null
	done
	: "${SOURCE_DIRECTORY:=$BUILD_DIRECTORY/$SPELL-$VERSION}"
}

# A spell installs from the folder where its BUILD ended.
_enter() {
	[[ $1 == install && ! -f /ipsmk/steps/install ]] || cd "$SOURCE_DIRECTORY" 2>/dev/null || cd "$BUILD_DIRECTORY"
}

_is_spell() { [[ -f /ipsmk/files/DETAILS ]]; }

_prepare() { if _is_spell; then _cast_PRE_BUILD; else _unpack_all; fi && _enter && _apply_patches; }

_build() { ! _is_spell || { invoke_gcc; _cast_BUILD; }; }

_install() {
	_is_spell && ((BUILD_API > 1)) || return 0
	_cast_PRE_INSTALL && _cast_INSTALL
}

_finish() {
	_is_spell || return 0
	if ((BUILD_API > 1)); then _cast_INSTALL_EXTRAS && cd / && _cast_POST_INSTALL; else _cast_POST_BUILD; fi
}

_hook() { "_cast_$1"; }
