shell
tool
