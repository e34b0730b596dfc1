//go:build ignore

// This program is what the benchmark times against zlib. It compresses each file
// that the list in its operand names, and prints the CRC-32 of all the streams.
package main

import (
	"context"
	"fmt"
	"hash/crc32"
	"io"
	"log"
	"os"
	"strings"

	"github.com/ipsmk/ipsmk/publish/internal/deflate"
)

func main() {
	if len(os.Args) != 2 {
		log.Fatal("name one list of files")
	}
	list, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	sum := crc32.NewIEEE()
	for line := range strings.Lines(string(list)) {
		if err := compressFile(sum, strings.TrimSuffix(line, "\n")); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println(sum.Sum32())
}

func compressFile(w io.Writer, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close()
	return deflate.Compress(context.Background(), w, f)
}
