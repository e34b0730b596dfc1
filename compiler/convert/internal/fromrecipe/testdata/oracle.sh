# oracle.sh SYSTEM TREE FOLDER...
# Prints what bash makes of each module or spell, on a system with nothing
# installed and with every question at its default. It runs the definitions, so
# it is for an isolated root only.

system=$1 tree=$2
shift 2
exec 9>&1 >/dev/null 2>&1 </dev/null

_say() { echo "$*" >&9; }
for _f in module_installed spell_ok spell_installed spell_held spell_exiled provider_ok installed_version persistent_read; do
	eval "$_f() { return 1; }"
done
for _f in message force_depends sub_depends persistent_load persistent_save persistent_add default_configure; do
	eval "$_f() { :; }"
done

grep -H . "$tree"/*/*/PROVIDES | sed -E 's,.*/([^/]*)/PROVIDES:,\1 ,' | sort >/tmp/providers

_functions() {
	depends() {
		[[ $1 != -sub ]] || shift 2
		_on+=" $1 "
		[[ $system == lunar || $1 != "${1^^}" ]] || _on+=" $(get_spell_provider "$_name" "$1") "
		_say needs "$1"
	}
	optional_depends() {
		[[ $1 != -sub ]] || shift 2
		[[ $system$5 != lunary ]] || _on+=" $1 "
		_say option "$1"
	}
	runtime_depends() { depends "$@"; }
	suggest_depends() { :; }
	suggest_depends_2() { :; }
	conflicts() { _say conflicts "$1"; }
	in_depends() { [[ $1 == "$_name" && $2 && $_on == *" $2 "* ]]; }
	is_depends_enabled() { in_depends "$@"; }
	get_spell_provider() {
		in_depends "$@" && awk -v name="$2" -v own="$_name" '$1 != own && ($2 == name || $3 == name) {print $1; exit}' /tmp/providers
		return 0
	}
	query() { [[ $2 == [yY] ]]; }
	mquery() { set_module_config "$1" "$3"; }
	set_module_config() { echo "$1=\"$2\"" >>"$MODULE_CONFIG"; }
	get_module_config() (. "$MODULE_CONFIG" && echo "${!1}")
	config_query() { query "$2" "$3" && eval "$1=y" || eval "$1=n"; }
	config_query_list() { printf -v "$1" %s "$3"; }
	config_query_multi() { config_query_list "$@"; }
	config_query_string() { config_query_list "$@"; }
	config_query_option() { if query "$2" "$3"; then list_add "$1" "$4"; else list_add "$1" "$5"; fi; }
	persistent_remove() { unset "$@"; }
	list_add() { printf -v "$1" %s "$(echo ${!1} ${*:2})"; }
	list_remove() { printf -v "$1" %s "$(printf '%s\n' ${!1} | grep -vxF -f <(printf '%s\n' ${*:2}) | xargs)"; }
	list_find() { [[ $1 && $2 ]] && printf '%s\n' $1 | grep -qxF -f <(printf '%s\n' "${@:2}"); }
	depends_one_of() { shift && depends "$@"; }
	optional_depends_one_of() { :; }
	# The grimoire's vdepends asks for the version of the spell that it names.
	codex_set_current_spell_by_name() { VERSION=99999; }
}

# A grimoire defines some of those functions itself, to ask at a terminal.
_run() {
	trap _functions RETURN
	if [[ -e $SCRIPT_DIRECTORY/$1.x86_64 && $system == lunar ]]; then
		. "$SCRIPT_DIRECTORY/$1.x86_64"
	elif [[ -e $SCRIPT_DIRECTORY/$1 ]]; then
		. "$SCRIPT_DIRECTORY/$1"
	fi
}

_details() {
	_run DETAILS
	_say version "$VERSION"
	_say name "${MODULE:-$SPELL}"
	local _n _v _u
	for _n in "" {1..99}; do
		_v=SOURCE$_n
		[[ ${!_v} ]] || continue
		_say source "${!_v}"
		for _u in "${_v}_URL[*]" "${_v}_URL_FULL[*]"; do
			for _u in ${!_u}; do _say address "${!_v}" "$_u"; done
		done
		for _u in "${_v}_VFY[*]" "${_v}_HASH"; do
			for _u in ${!_u}; do _say hash "${!_v}" "$_u"; done
		done
	done
}

for _dir; do (
	_name=${_dir##*/} SCRIPT_DIRECTORY=$tree/$_dir BUILD_DIRECTORY=/usr/src BUILD=x86_64-pc-linux-gnu
	cd "$SCRIPT_DIRECTORY" || exit
	_say definition "$_dir"
	if [[ $system == lunar ]]; then
		MODULE=$_name MOONBASE=$tree PLATFORM=x86_64 MODULE_CONFIG=/tmp/config
		: >"$MODULE_CONFIG"
		_functions
		_details
		_run CONFIGURE
	else
		SPELL=$_name GRIMOIRE=$tree SPELL_DIRECTORY=$SCRIPT_DIRECTORY SECTION_DIRECTORY=${SCRIPT_DIRECTORY%/*}
		HOST=$BUILD SECTION=${SECTION_DIRECTORY##*/} SMGL_COMPAT_ARCHS=(64 x86_64 generic x86_64 x86_64) SPELL_CONFIG=/tmp/config
		: >"$SPELL_CONFIG"
		. "$GRIMOIRE/FUNCTIONS"
		. "$SECTION_DIRECTORY/FUNCTIONS"
		_functions
		eval "$(_run DETAILS >/dev/null; declare -p VERSION)"
		_run PREPARE
		unset VERSION
		(_run DETAILS; _run CONFIGURE; _run DEPENDS; _run CONFLICTS)
		_run CONFIGURE 9>/dev/null
		_details
		exit
	fi
	_run DEPENDS
	_run CONFLICTS
) done
