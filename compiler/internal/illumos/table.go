package illumos

var isa64 = map[string]string{"i386": "amd64", "sparc": "sparcv9"}

// dirRows has the system's directories that other packages deliver into, with
// the attributes that illumos gives them. Those for SPARC, and a few that come
// from distributions (such as usr/share/doc), are as in OpenSolaris. A path that
// ends in +64 also stands for its amd64 and sparcv9 subdirectories.
var dirRows = []struct {
	Attributes
	paths string
}{
	{Attributes{"root", "sys", "0755"}, `
		boot boot/solaris dev dev/dsk dev/rdsk dev/rmt devices devices/pseudo export mnt opt sbin
		etc etc/certs etc/cron.d etc/crypto etc/crypto/certs etc/crypto/crls etc/default etc/devices etc/dfs etc/dhcp
		etc/fs etc/ftpd etc/inet etc/init.d etc/lib etc/logadm.d etc/net etc/opt etc/profile.d
		etc/rc0.d etc/rc1.d etc/rc2.d etc/rc3.d etc/rcS.d etc/rcm etc/rcm/scripts etc/sasl
		etc/security etc/security/auth_attr.d etc/security/exec_attr.d etc/security/prof_attr.d etc/security/lib
		etc/skel etc/svc etc/svc/profile etc/svc/profile/site etc/sysevent etc/sysevent/config etc/system.d
		etc/user_attr.d etc/zones etc/dev etc/fs/dev etc/fs/hsfs etc/fs/ufs etc/net/ticlts etc/net/ticots
		etc/net/ticotsord etc/rpcsec etc/saf/zsmon etc/security/audit etc/security/dev etc/sock2path.d etc/svc/volatile
		etc/tm etc/versions usr/net usr/net/nls usr/net/servers var/adm/streams var/saf/zsmon
		kernel+64 kernel/crypto+64 kernel/dacf+64 kernel/drv+64 kernel/exec+64 kernel/fs+64 kernel/ipp+64
		kernel/kiconv+64 kernel/kmdb+64 kernel/mac+64 kernel/misc+64 kernel/misc/scsi_vhci+64 kernel/sched+64
		kernel/socketmod+64 kernel/strmod+64 kernel/sys+64
		platform
		platform/i86pc platform/i86pc/kernel platform/i86pc/kernel/drv+64
		platform/sun4u platform/sun4u/kernel platform/sun4u/kernel/drv+64 platform/sun4u/kernel/misc+64
		platform/sun4v platform/sun4v/kernel platform/sun4v/kernel/drv+64
		lib/svc/manifest lib/svc/manifest/application lib/svc/manifest/application/management
		lib/svc/manifest/application/security lib/svc/manifest/device lib/svc/manifest/milestone
		lib/svc/manifest/network lib/svc/manifest/network/dns lib/svc/manifest/network/ipsec
		lib/svc/manifest/network/ldap lib/svc/manifest/network/rpc lib/svc/manifest/platform lib/svc/manifest/site
		lib/svc/manifest/system lib/svc/manifest/system/device lib/svc/manifest/system/filesystem
		lib/svc/manifest/system/security
		usr usr/kernel usr/kernel/brand+64 usr/kernel/drv+64 usr/kernel/exec+64 usr/kernel/fs+64 usr/kernel/sched+64
		usr/kernel/strmod+64 usr/kernel/sys+64 usr/lib/devfsadm usr/lib/devfsadm/linkmod usr/lib/fs
		usr/lib/mdb usr/lib/mdb/kvm+64 usr/lib/mdb/proc usr/lib/netsvc
		usr/platform usr/platform/i86pc usr/platform/sun4u usr/platform/sun4v
		usr/share usr/share/lib usr/share/lib/xml usr/share/lib/xml/dtd usr/share/lib/xml/style usr/share/src
		var var/audit var/cores var/cron var/inet var/log var/opt var/run var/sadm
		var/spool/cron var/spool/cron/atjobs var/spool/cron/crontabs var/svc var/svc/log var/svc/profile
		var/svc/manifest var/svc/manifest/application var/svc/manifest/application/management
		var/svc/manifest/application/print var/svc/manifest/application/security var/svc/manifest/device
		var/svc/manifest/milestone var/svc/manifest/network var/svc/manifest/network/dns
		var/svc/manifest/network/ipsec var/svc/manifest/network/ldap var/svc/manifest/network/routing
		var/svc/manifest/network/rpc var/svc/manifest/network/shares var/svc/manifest/platform var/svc/manifest/site
		var/svc/manifest/system var/svc/manifest/system/device var/svc/manifest/system/filesystem
		var/svc/manifest/system/security var/svc/manifest/system/svc`},
	{Attributes{"root", "bin", "0755"}, `
		etc/saf lib+64 lib/crypto+64 lib/inet lib/secure+64 lib/svc lib/svc/bin lib/svc/method lib/svc/monitor
		lib/svc/share usr/bin+64 usr/sbin+64 usr/ccs usr/ccs/bin usr/ccs/lib+64 usr/demo usr/games
		usr/include usr/include/sys usr/lib+64 usr/lib/brand usr/lib/cfgadm+64 usr/lib/crypto usr/lib/fm
		usr/lib/help usr/lib/help/auths usr/lib/help/auths/locale usr/lib/help/auths/locale/C
		usr/lib/help/profiles usr/lib/help/profiles/locale usr/lib/help/profiles/locale/C
		usr/lib/iconv+64 usr/lib/inet usr/lib/locale usr/lib/locale/C usr/lib/locale/C/LC_MESSAGES
		usr/lib/rcm usr/lib/rcm/modules usr/lib/rcm/scripts usr/lib/secure+64 usr/lib/security+64
		usr/lib/sysevent usr/lib/sysevent/modules usr/sadm usr/sadm/bin usr/sadm/install usr/sadm/install/scripts
		usr/share/lib/terminfo usr/share/lib/zoneinfo usr/share/man usr/share/man/man1 usr/share/man/man1m
		usr/share/man/man3 usr/share/man/man4 usr/share/man/man5 usr/share/man/man7 usr/share/man/man8
		usr/xpg4 usr/xpg4/bin usr/xpg4/lib+64 var/games var/ld+64 var/news var/saf var/spool
		lib/svc/capture lib/svc/seed usr/has usr/has/bin usr/has/lib usr/has/man usr/kvm usr/lib/audit usr/lib/class
		usr/lib/gss usr/lib/lwp+64 usr/lib/pci usr/lib/reparse usr/lib/saf usr/old usr/share/man/man3lib
		usr/share/man/man4d usr/share/man/man4fs usr/share/man/man4p var/logadm`},
	{Attributes{"root", "other", "0755"}, `usr/share/doc usr/lib/pkgconfig usr/share/aclocal usr/share/locale`},
	{Attributes{"root", "root", "0755"}, `system`},
	{Attributes{"root", "root", "0555"}, `dev/fd home proc system/boot system/contract system/object`},
	{Attributes{"root", "root", "0700"}, `root`},
	{Attributes{"root", "sys", "1777"}, `tmp var/tmp`},
	{Attributes{"root", "sys", "0775"}, `var/adm`},
	{Attributes{"root", "mail", "0755"}, `etc/mail`},
	{Attributes{"root", "mail", "1777"}, `var/mail`},
	{Attributes{"root", "bin", "1777"}, `var/preserve`},
	{Attributes{"adm", "adm", "0755"}, `var/adm/exacct var/adm/log`},
	{Attributes{"uucp", "uucp", "0755"}, `var/spool/locks`},
}

var links = map[string]string{
	"bin":                  "./usr/bin",
	"etc/log":              "../var/adm/log",
	"lib/32":               ".",
	"lib/crypto/32":        ".",
	"lib/secure/32":        ".",
	"usr/lib/lwp/32":       ".",
	"usr/lib/secure/32":    ".",
	"usr/lib/locale/POSIX": "./C",
	"var/ld/32":            ".",
	"usr/adm":              "../var/adm",
	"usr/lib/32":           ".",
	"usr/lib/cron":         "../../etc/cron.d",
	"usr/mail":             "../var/mail",
	"usr/man":              "./share/man",
	"usr/news":             "../var/news",
	"usr/preserve":         "../var/preserve",
	"usr/pub":              "./share/lib/pub",
	"usr/spool":            "../var/spool",
	"usr/src":              "./share/src",
	"usr/tmp":              "../var/tmp",
}

// users and groups are those of a new system's passwd and group files. The
// accounts of optional packages, such as smmsp of sendmail, are not stock.
var users = map[string]int{
	"root": 0, "daemon": 1, "bin": 2, "sys": 3, "adm": 4, "uucp": 5, "nuucp": 9, "dladm": 15, "netadm": 16,
	"netcfg": 17, "listen": 37, "gdm": 50, "zfssnap": 51, "upnp": 52, "xvm": 60, "mysql": 70, "lp": 71,
	"openldap": 75, "webservd": 80, "svctag": 95, "unknown": 96,
	"nobody": 60001, "noaccess": 60002, "nobody4": 65534,
}

var groups = map[string]int{
	"root": 0, "other": 1, "bin": 2, "sys": 3, "adm": 4, "uucp": 5, "mail": 6, "tty": 7, "lp": 8, "nuucp": 9,
	"staff": 10, "daemon": 12, "sysadmin": 14, "games": 20, "gdm": 50, "upnp": 52, "xvm": 60,
	"netadm": 65, "mysql": 70, "openldap": 75, "webservd": 80, "slocate": 95, "unknown": 96,
	"nobody": 60001, "noaccess": 60002, "nogroup": 65534,
}
