package fromnfpm

import (
	"encoding/json"
	"reflect"

	"github.com/ipsmk/ipsmk/compiler/internal/yamlfile"
)

// schema is the part of JSON Schema that the format needs.
type schema struct {
	Dialect     string             `json:"$schema,omitempty"`
	Title       string             `json:"title,omitempty"`
	Description string             `json:"description,omitempty"`
	Type        []string           `json:"type,omitempty"`
	Enum        []string           `json:"enum,omitempty"`
	AnyOf       []*schema          `json:"anyOf,omitempty"`
	Ref         string             `json:"$ref,omitempty"`
	Items       *schema            `json:"items,omitempty"`
	Required    []string           `json:"required,omitempty"`
	Properties  map[string]*schema `json:"properties,omitempty"`
	Values      map[string]*schema `json:"patternProperties,omitempty"`
	Others      *bool              `json:"additionalProperties,omitempty"`
	Definitions map[string]*schema `json:"definitions,omitempty"`
}

// Schema returns the JSON schema of the file.
func Schema() ([]byte, error) {
	definitions := map[string]*schema{}
	root := schemaOf(reflect.TypeFor[config](), definitions)
	root.Dialect, root.Title, root.Definitions = "http://json-schema.org/draft-07/schema#", "package.yaml of ipsmk pack", definitions
	data, err := json.MarshalIndent(root, "", "  ")
	return append(data, '\n'), err
}

// schemaOf adds the entries of lists to definitions, by the names of their types.
func schemaOf(t reflect.Type, definitions map[string]*schema) *schema {
	switch t {
	case reflect.TypeFor[text]():
		return &schema{Type: []string{"string", "number", "boolean", "null"}}
	case reflect.TypeFor[mode]():
		return &schema{Type: []string{"integer", "string", "null"}}
	case reflect.TypeFor[bool]():
		return &schema{Type: []string{"boolean", "null"}}
	case reflect.TypeFor[[]text]():
		return &schema{Type: []string{"array", "string", "null"}, Items: schemaOf(t.Elem(), definitions)}
	case reflect.TypeFor[passedOver]():
		return &schema{}
	}
	s := &schema{Type: []string{"object", "null"}}
	switch t.Kind() {
	case reflect.Slice:
		definitions[t.Elem().Name()] = schemaOf(t.Elem(), definitions)
		item := &schema{Ref: "#/definitions/" + t.Elem().Name()}
		return &schema{AnyOf: []*schema{{Type: []string{"array"}, Items: item}, item}}
	case reflect.Map:
		s.Values = map[string]*schema{".": schemaOf(t.Elem(), definitions)}
	default:
		s.Properties, s.Others = map[string]*schema{}, new(bool)
		for _, k := range yamlfile.Keys(t) {
			property := schemaOf(k.Type, definitions)
			property.Description, property.Enum = k.Tag.Get("doc"), k.Values
			s.Properties[k.Name] = property
			if k.Has("required") {
				s.Required = append(s.Required, k.Name)
			}
		}
	}
	return s
}
