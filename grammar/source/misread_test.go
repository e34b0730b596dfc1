package source_test

import (
	"errors"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"

	"github.com/ipsmk/ipsmk/grammar/source"
)

func TestOtherEncodingsAreNoticed(t *testing.T) {
	for enc, text := range map[encoding.Encoding]string{
		charmap.KOI8R: "Драйвер", charmap.Windows1251: "Драйвер", charmap.ISO8859_7: "Οδηγός",
		simplifiedchinese.GBK: "驱动程序", japanese.EUCJP: "ドライバ", japanese.ShiftJIS: "日本語の説明です。",
	} {
		data, err := enc.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := source.Decode("f", []byte("NAME="+data)); errors.Join(err, source.CheckEncoding(got)) == nil {
			t.Errorf("%v passes as %q", enc, got)
		}
		if _, err := source.Decode("f", []byte(" # é "+data+"\nNAME=x")); err != nil {
			t.Errorf("%v in a comment: %v", enc, err)
		}
	}
	for _, text := range []string{"Größe", "jäääär", "créée «à» l’été", "————", "Драйвер", "驱动程序", "informações"} {
		if err := source.CheckEncoding(text); err != nil {
			t.Error(err)
		}
	}
}
