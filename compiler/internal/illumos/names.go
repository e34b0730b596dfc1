package illumos

import (
	"path"
	"slices"
	"strings"
)

// Has reports whether the system, or one of its optional packages, has a path.
// It knows the directories and links of Dir and Link, and all names in the
// folders where install scripts most often make files, such as etc.
func Has(file, arch string) bool {
	_, isDir := Dir(file)
	_, isLink := Link(file, arch)
	return isDir || isLink || slices.Contains(strings.Fields(names[path.Dir(file)]), path.Base(file))
}

// names has, for each folder, the files, links and directories in it.
var names = map[string]string{
	"etc": `
		.login TIMEZONE X11 acct aliases auto_home auto_master autopush brand cfgadm chroot clri cron cron.d crypto
		dacf.conf dat datemsk dbus-1 dcopy default defaultrouter dev device.tab devices devlink.tab dfs dgroup.tab dhcp
		dladm driver_aliases driver_classes dumpdates ff flash fm fmthard fonts format format.dat fs fsck fsdb fstyp
		ftpd ftpusers fuser getty group grpck gss hal halt hba.conf hostid hosts ima.conf inet inetd.conf init init.d
		inittab install ioctl.syscon ipadm ipf iscsi iu.ap killall krb5 ksh.kshrc labelit lib link log logadm.conf
		logadm.d logindevperm lp mach magic mail mailcap mailer.conf mime.types minor_perm mkfs mknod mnttab motd mount
		mountall mpapi.conf mvdir name_to_major name_to_sysnum ncheck net net-snmp netconfig netmasks networks nfs
		nfssec.conf nodename nscd.conf nsswitch.ad nsswitch.conf nsswitch.dns nsswitch.files nsswitch.ldap nsswitch.nis
		nwam openssl opt pam.conf pam.d passwd path_to_inst power.conf ppp printers.conf profile project protocols
		prtconf prtvtoc publickey pwck rc0 rc0.d rc1 rc1.d rc2 rc2.d rc3 rc3.d rc5 rc6 rcS rcS.d rcm reboot remote
		resolv.conf rmt rpc rpcsec saf sasl sdp.conf security services setmnt shadow shells shutdown skel smhba.conf
		sock2path.d ssh ssl sudoers sudoers.d sulogin svc swap swapadd sysdef sysevent syslog.conf system system.d tar
		telinit termcap tm ttydefs ttysrch uadmin umount umountall unlink usb user_attr user_attr.d utmpx uucp versions
		vfstab volcopy wall whodo wtmpx zfs zones`,
	"etc/default": `
		autofs cron devfsadm dhcpagent fs ftp inetinit init ipsec keyserv login mpathd nfs nfslogd nss passwd power su
		syslogd tar telnetd useradd utmpd yppasswdd`,
	"etc/init.d": `
		PRESERVE README acct dodatadm.udaplt pppd sysetup uucp`,
	"var": `
		adm audit cores cron db fm games idmap inet krb5 ld ldap log logadm lp mail news nfs opt pkg preserve run sadm
		saf share smb spool svc tmp tsol uucp yp`,
	"var/adm": `
		acct aculog exacct log pool sa sm.bin spellhist streams utmpx wtmpx`,
	"var/log": `
		authlog pool syslog`,
	"var/spool": `
		clientmqueue cron locks lp mqueue pkg print uucp uucppublic`,
}
