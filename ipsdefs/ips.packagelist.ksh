# The packages to build and send.
PKGS=(
	ACMEbeacon
	ACMEcore
	ACMEdoc
	ACMEdrv
)
