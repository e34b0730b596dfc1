package pkgimage

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
)

// This file reads one table of an SQLite file, whose format is documented at
// sqlite.org/fileformat.html. It is here because the SQLite libraries for Go
// are larger than the rest of the program, and this needs no queries.

const (
	fileHeaderSize = 100
	interiorPage   = 5
	leafPage       = 13
)

var errDamaged = errors.New("the SQLite file is damaged")

type database struct {
	file             io.ReaderAt
	pageSize, usable int
	visited          map[uint32]bool // no page has two parents, so a repeat is a loop
}

// readTable calls use with the named columns of each row, as text.
func readTable(file io.ReaderAt, table string, columns []string, use func(row []string)) error {
	var header [fileHeaderSize]byte
	if _, err := file.ReadAt(header[:], 0); err != nil || string(header[:16]) != "SQLite format 3\x00" {
		return errors.New("it is not an SQLite file")
	}
	db := &database{file: file, pageSize: int(binary.BigEndian.Uint16(header[16:])), visited: map[uint32]bool{}}
	if db.pageSize == 1 {
		db.pageSize = 1 << 16
	}
	db.usable = db.pageSize - int(header[20])
	if db.usable < 480 {
		return errDamaged
	}
	var root uint64
	var declared []string
	// Page 1 is the root of the schema, whose columns are type, name, table, root page and SQL.
	err := db.walk(1, func(row []string) {
		if len(row) == 5 && row[0] == "table" && row[1] == table {
			root, _ = strconv.ParseUint(row[3], 10, 32)
			declared = columnNames(row[4])
		}
	})
	if err != nil {
		return err
	}
	places := make([]int, len(columns))
	for i, name := range columns {
		places[i] = slices.Index(declared, name)
		if places[i] < 0 {
			return fmt.Errorf("it has no table %s with a column %s, so a newer pkg may have written it", table, name)
		}
	}
	picked := make([]string, len(columns))
	return db.walk(uint32(root), func(row []string) {
		for i, at := range places {
			picked[i] = ""
			if at < len(row) {
				picked[i] = row[at]
			}
		}
		use(picked)
	})
}

// columnNames returns the first word of each item of a CREATE TABLE statement.
func columnNames(sql string) []string {
	_, items, _ := strings.Cut(sql, "(")
	var names []string
	for item := range strings.SplitSeq(items, ",") {
		if words := strings.Fields(item); len(words) > 0 {
			names = append(names, words[0])
		}
	}
	return names
}

func (db *database) page(number uint32) ([]byte, error) {
	if number == 0 || db.visited[number] {
		return nil, errDamaged
	}
	db.visited[number] = true
	page := make([]byte, db.pageSize)
	if _, err := db.file.ReadAt(page, int64(number-1)*int64(db.pageSize)); err != nil {
		return nil, errors.Join(errDamaged, err)
	}
	return page[:db.usable], nil
}

// walk visits the rows of the tree below a page.
func (db *database) walk(number uint32, use func(row []string)) error {
	page, err := db.page(number)
	if err != nil {
		return err
	}
	header := page
	if number == 1 {
		header = page[fileHeaderSize:]
	}
	kind, cells, pointers := header[0], int(binary.BigEndian.Uint16(header[3:])), header[8:]
	if kind == interiorPage {
		pointers = header[12:]
	}
	if kind != interiorPage && kind != leafPage || 2*cells > len(pointers) {
		return errDamaged
	}
	for i := 0; i < cells && err == nil; i++ {
		switch at := int(binary.BigEndian.Uint16(pointers[2*i:])); {
		case at+4 > len(page):
			err = errDamaged
		case kind == interiorPage:
			err = db.walk(binary.BigEndian.Uint32(page[at:]), use)
		default:
			err = db.readRow(page[at:], use)
		}
	}
	if err == nil && kind == interiorPage {
		err = db.walk(binary.BigEndian.Uint32(header[8:]), use)
	}
	return err
}

// readRow reads a leaf's cell: the record's size, the row's number, and the
// record, of which a long one goes on in a chain of further pages.
func (db *database) readRow(cell []byte, use func(row []string)) error {
	size, cell := varint(cell)
	_, cell = varint(cell)
	local := size
	if most, least := db.usable-35, (db.usable-12)*32/255-23; size > most {
		local = least + (size-least)%(db.usable-4)
		if local > most {
			local = least
		}
	}
	if size < 0 || local > len(cell) || local < size && local+4 > len(cell) {
		return errDamaged
	}
	record, link := cell[:local:local], cell[local:]
	for len(record) < size {
		page, err := db.page(binary.BigEndian.Uint32(link))
		if err != nil {
			return err
		}
		record, link = append(record, page[4:min(len(page), 4+size-len(record))]...), page
	}
	row, err := decodeRecord(record)
	if err == nil {
		use(row)
	}
	return err
}

// decodeRecord returns integers in decimal, and text and blobs as they are.
func decodeRecord(record []byte) ([]string, error) {
	headerSize, rest := varint(record)
	if headerSize < len(record)-len(rest) || headerSize > len(record) {
		return nil, errDamaged
	}
	var row []string
	for types, body := record[len(record)-len(rest):headerSize], record[headerSize:]; len(types) > 0; {
		var kind int
		kind, types = varint(types)
		size := (kind - 12) / 2
		if kind >= 0 && kind < 12 {
			size = [...]int{0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0}[kind]
		}
		if size < 0 || size > len(body) {
			return nil, errDamaged
		}
		switch {
		case kind >= 12:
			row = append(row, string(body[:size]))
		case kind == 9: // the number 1, which takes no room
			row = append(row, "1")
		default:
			var n uint64
			for _, b := range body[:size] {
				n = n<<8 | uint64(b)
			}
			row = append(row, strconv.FormatUint(n, 10))
		}
		body = body[size:]
	}
	return row, nil
}

// varint reads a number of up to nine bytes, highest bits first. It is -1 if data ends first.
func varint(data []byte) (int, []byte) {
	n := 0
	for i, b := range data {
		if i == 8 {
			return n<<8 | int(b), data[i+1:]
		}
		n = n<<7 | int(b&0x7f)
		if b < 0x80 {
			return n, data[i+1:]
		}
	}
	return -1, nil
}
