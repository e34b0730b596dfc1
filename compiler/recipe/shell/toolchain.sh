# The tree's cross toolchain, if it names one. What its env has set stays as it is.

for ((_i = ${#_TOOLS[@]} - 1; _i >= 0; _i--)); do
	if [[ -d ${_TOOLS[_i]}/bin ]]; then PATH=${_TOOLS[_i]}/bin:$PATH; else PATH=${_TOOLS[_i]}:$PATH; fi
done

if [[ -n $SYSROOT ]]; then
	export PKG_CONFIG_SYSROOT_DIR=${PKG_CONFIG_SYSROOT_DIR-$SYSROOT}
	export PKG_CONFIG_LIBDIR=${PKG_CONFIG_LIBDIR-$SYSROOT/usr/lib/64/pkgconfig:$SYSROOT/usr/lib/pkgconfig:$SYSROOT/usr/share/pkgconfig}
fi

if [[ -n $_HOST ]]; then
	# Any configure script takes host_alias for --host, even one that a recipe runs itself.
	export HOST=$_HOST host_alias=$_HOST build_alias=${build_alias-$(cc -dumpmachine 2>/dev/null || echo "$MACHTYPE")}
	for _pair in CC:gcc CXX:g++ AR:ar RANLIB:ranlib STRIP:strip; do
		_name=${_pair%:*} _program=$_HOST-${_pair#*:}
		[[ -z ${!_name} ]] && type -P "$_program" >/dev/null || continue
		[[ $_name == C* && -n $SYSROOT ]] && _program+=" --sysroot=$SYSROOT"
		export "$_name=$_program"
	done
	# In a cross build, Meson uses no pkg-config unless it is named.
	export PKG_CONFIG=${PKG_CONFIG:-$(type -P "$_HOST-pkg-config" || echo pkg-config)}

	case $_HOST in
	*solaris* | *illumos*) _system=SunOS ;;
	*linux*) _system=Linux ;;
	*) _system=Generic ;;
	esac
	{
		echo "set(CMAKE_SYSTEM_NAME $_system)"
		echo "set(CMAKE_SYSTEM_PROCESSOR ${_HOST%%-*})"
		if [[ -n $SYSROOT ]]; then
			echo "set(CMAKE_SYSROOT $SYSROOT)"
			# Or else CMake takes this machine's libraries and headers, and the target's programs.
			printf 'set(CMAKE_FIND_ROOT_PATH_MODE_%s)\n' 'LIBRARY ONLY' 'INCLUDE ONLY' 'PACKAGE ONLY' 'PROGRAM NEVER'
		fi
	} >/ipsmk/cross.cmake
	export CMAKE_TOOLCHAIN_FILE=${CMAKE_TOOLCHAIN_FILE-/ipsmk/cross.cmake}

	_family=${_HOST%%-*} _endian=little
	case $_family in
	i?86) _family=x86 ;;
	sparcv9 | sparc64) _family=sparc64 _endian=big ;;
	sparc) _endian=big ;;
	esac
	printf "[host_machine]\nsystem = '%s'\ncpu_family = '%s'\ncpu = '%s'\nendian = '%s'\n" \
		"$(tr '[:upper:]' '[:lower:]' <<<"$_system")" "$_family" "${_HOST%%-*}" "$_endian" >/ipsmk/cross.meson
	_CONFIGURE_CROSS=--host=$_HOST _MESON_CROSS=--cross-file=/ipsmk/cross.meson
fi
