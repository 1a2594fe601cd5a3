package engine_test

import (
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// redconExports is how many functions, methods and types github.com/tidwall/redcon exports.
const redconExports = 89

func TestTheAPIIsSmallerThanRedcons(t *testing.T) {
	paths, err := filepath.Glob("*.go")
	noError(t, err)
	var files []*ast.File
	positions := token.NewFileSet()
	for _, path := range paths {
		file, err := parser.ParseFile(positions, path, nil, 0)
		noError(t, err)
		files = append(files, file)
	}
	api, err := doc.NewFromFiles(positions, files, "engine") // It keeps only what is exported.
	noError(t, err)
	count := len(api.Funcs)
	for _, typ := range api.Types {
		count += 1 + len(typ.Funcs) + len(typ.Methods)
		if methods, ok := typ.Decl.Specs[0].(*ast.TypeSpec).Type.(*ast.InterfaceType); ok {
			count += len(methods.Methods.List)
		}
	}
	t.Logf("package engine exports %d functions, methods and types", count)
	if count == 0 || count >= redconExports {
		t.Errorf("want fewer than %d", redconExports)
	}
}

func TestTheManualListsThePublicPackages(t *testing.T) {
	manual, err := os.ReadFile("../docs/embedding.md")
	noError(t, err)
	listed, err := exec.CommandContext(t.Context(), "go", "list", "-f", `{{if ne .Name "main"}}{{.ImportPath}}{{end}}`,
		"../codec/...", "./...").Output()
	noError(t, err)
	for path := range strings.FieldsSeq(string(listed)) {
		path = strings.TrimPrefix(path, "github.com/kithdb/kith/")
		if !slices.Contains(strings.Split(path, "/"), "internal") && !strings.Contains(string(manual), "`"+path+"`") {
			t.Errorf("docs/embedding.md does not list %s", path)
		}
	}
}
