//go:build reference

package main

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"slices"
	"strings"
)

// exportedAPI returns a line for each name that another module can use.
func exportedAPI() (lines []string, err error) {
	list, err := output("go", "list", "-deps", "-export", "-f", "{{.ImportPath}}\t{{.Name}}\t{{.DepOnly}}\t{{.Export}}", "./...")
	if err != nil {
		return nil, err
	}
	exportData := map[string]string{}
	var public []string
	for line := range strings.Lines(list) {
		fields := strings.Split(strings.TrimRight(line, "\r\n"), "\t")
		path, name, foreign := fields[0], fields[1], fields[2] == "true"
		exportData[path] = fields[3]
		if !foreign && name != "main" && !slices.Contains(strings.Split(path, "/"), "internal") {
			public = append(public, path)
		}
	}
	imports := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exportData[path]) })
	for _, path := range public {
		pkg, err := imports.Import(path)
		if err != nil {
			return nil, err
		}
		lines = append(lines, describePackage(pkg)...)
	}
	return lines, nil
}

func describePackage(pkg *types.Package) (lines []string) {
	for _, name := range pkg.Scope().Names() {
		if !token.IsExported(name) {
			continue
		}
		label := pkg.Name() + "." + name
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			lines = append(lines, fmt.Sprintf("%s const %s = %s", label, typeText(object.Type()), object.Val().ExactString()))
		case *types.TypeName:
			lines = append(lines, describeType(label, object.Type())...)
		case *types.Var:
			lines = append(lines, label+" var "+typeText(object.Type()))
		default:
			lines = append(lines, label+" "+typeText(object.Type()))
		}
	}
	return lines
}

func describeType(label string, t types.Type) (lines []string) {
	parameters := ""
	if named, ok := t.(*types.Named); ok {
		parameters = typeParameters(named.TypeParams())
	}
	kind := typeText(t.Underlying()) // an interface in full, since one more method breaks those who implement it
	if structure, ok := t.Underlying().(*types.Struct); ok {
		kind = "struct"
		for field := range structure.Fields() {
			if field.Exported() {
				lines = append(lines, fmt.Sprintf("%s.%s field %s", label, field.Name(), typeText(field.Type())))
			}
		}
	}
	ofValue := types.NewMethodSet(t)
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		name, receiver := method.Obj().Name(), "method"
		if ofValue.Lookup(nil, name) == nil {
			receiver = "pointer method"
		}
		if token.IsExported(name) {
			lines = append(lines, fmt.Sprintf("%s.%s %s %s", label, name, receiver, typeText(method.Type())))
		}
	}
	return append(lines, fmt.Sprintf("%s type%s %s", label, parameters, kind))
}

// typeText leaves out the names of a function's parameters, which are free to change.
func typeText(t types.Type) string {
	signature, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, (*types.Package).Name)
	}
	unnamed := func(tuple *types.Tuple) *types.Tuple {
		var values []*types.Var
		for v := range tuple.Variables() {
			values = append(values, types.NewParam(token.NoPos, nil, "", v.Type()))
		}
		return types.NewTuple(values...)
	}
	bare := types.NewSignatureType(nil, nil, nil, unnamed(signature.Params()), unnamed(signature.Results()), signature.Variadic())
	return "func" + typeParameters(signature.TypeParams()) + strings.TrimPrefix(types.TypeString(bare, (*types.Package).Name), "func")
}

func typeParameters(list *types.TypeParamList) string {
	var parts []string
	for p := range list.TypeParams() {
		parts = append(parts, p.String()+" "+typeText(p.Constraint().Underlying()))
	}
	if parts == nil {
		return ""
	}
	return "[" + strings.Join(parts, ", ") + "]"
}
