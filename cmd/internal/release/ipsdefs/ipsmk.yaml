format: 1
publisher: ipsmk
architectures: [i386]
