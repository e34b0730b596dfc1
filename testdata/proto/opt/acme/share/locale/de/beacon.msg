alive=läuft
