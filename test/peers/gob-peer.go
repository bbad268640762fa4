// Go's own encoding/gob as a peer. Each line of input is a type, a value, and that value as we encoded it.
// Each line of output is the value as Go encodes it, and what was wrong with ours, if anything.
package main

import (
	"bytes"
	"encoding/gob"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"reflect"
	"strconv"
)

type tree struct {
	Kind   string
	Length int
	Parts  []tree
}

// Node holds itself, and Box holds an interface: reflection can build neither type.
type Node struct {
	Name string
	Kids []Node
}
type Box struct{ Held any }
type Point struct{ X, Y int }

var fixed = map[string]any{
	"bool": false, "string": "", "[]byte": []byte{}, "float32": float32(0), "float64": 0.0, "complex128": 0i,
	"int8": int8(0), "int16": int16(0), "int32": int32(0), "int64": int64(0),
	"uint16": uint16(0), "uint32": uint32(0), "uint64": uint64(0),
	"Node": Node{}, "Box": Box{}, "main.Point": Point{},
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func typeOf(t tree) reflect.Type {
	switch t.Kind {
	case "list":
		return reflect.SliceOf(typeOf(t.Parts[0]))
	case "array":
		return reflect.ArrayOf(t.Length, typeOf(t.Parts[0]))
	case "map":
		return reflect.MapOf(typeOf(t.Parts[0]), typeOf(t.Parts[1]))
	case "struct":
		var fields []reflect.StructField
		for index, part := range t.Parts {
			fields = append(fields, reflect.StructField{Name: fmt.Sprint("F", index), Type: typeOf(part)})
		}
		return reflect.StructOf(fields)
	}
	return reflect.TypeOf(fixed[t.Kind])
}

// build makes a value from JSON in which every scalar is a string, and bytes are hex.
func build(t reflect.Type, data any) reflect.Value {
	value := reflect.New(t).Elem()
	text, _ := data.(string)
	items, _ := data.([]any)
	members, _ := data.(map[string]any)
	switch kind := t.Kind(); {
	case kind == reflect.Bool:
		value.SetBool(text == "true")
	case kind == reflect.String:
		value.SetString(text)
	case value.CanInt():
		value.SetInt(must(strconv.ParseInt(text, 10, 64)))
	case value.CanUint():
		value.SetUint(must(strconv.ParseUint(text, 10, 64)))
	case value.CanFloat():
		value.SetFloat(must(strconv.ParseFloat(text, 64)))
	case value.CanComplex():
		value.SetComplex(must(strconv.ParseComplex(fmt.Sprintf("%s+%si", items...), 128)))
	case kind == reflect.Slice && t.Elem().Kind() == reflect.Uint8:
		value.SetBytes(must(hex.DecodeString(text)))
	case kind == reflect.Slice:
		for _, item := range items {
			value = reflect.Append(value, build(t.Elem(), item))
		}
	case kind == reflect.Array:
		for index, item := range items {
			value.Index(index).Set(build(t.Elem(), item))
		}
	case kind == reflect.Map:
		value = reflect.MakeMap(t)
		for key, member := range members {
			value.SetMapIndex(build(t.Key(), key), build(t.Elem(), member))
		}
	case kind == reflect.Struct:
		for name, member := range members {
			value.FieldByName(name).Set(build(value.FieldByName(name).Type(), member))
		}
	case members != nil:
		value.Set(build(reflect.TypeOf(fixed[members["Type"].(string)]), members["Value"]))
	}
	return value
}

func main() {
	gob.Register(Point{})
	input, output := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var line struct {
			Tree  tree
			Value any
			Hex   string
		}
		err := input.Decode(&line)
		if err == io.EOF {
			return
		}
		wanted := build(typeOf(must(line.Tree, err)), line.Value)
		var encoded bytes.Buffer
		must(0, gob.NewEncoder(&encoded).EncodeValue(wanted))
		found := reflect.New(wanted.Type())
		problem := ""
		if err := gob.NewDecoder(bytes.NewReader(must(hex.DecodeString(line.Hex)))).DecodeValue(found); err != nil {
			problem = err.Error()
		} else if a, b := fmt.Sprintf("%+v", found.Elem()), fmt.Sprintf("%+v", wanted); a != b {
			problem = fmt.Sprintf("decoded %s, not %s", a, b)
		}
		must(0, output.Encode(map[string]string{"hex": hex.EncodeToString(encoded.Bytes()), "problem": problem}))
	}
}
