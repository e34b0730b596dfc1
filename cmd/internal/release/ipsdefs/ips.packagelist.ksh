ipsmk
