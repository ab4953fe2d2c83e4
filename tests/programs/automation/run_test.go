// Built beside the Go example, this runs it as an inline program: run STACK up|destroy
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"
	"testing"

	"github.com/pulumi/pulumi/sdk/v3/go/auto"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func TestMain(*testing.M) {
	ctx := context.Background()
	stack, err := auto.SelectStackInlineSource(ctx, os.Args[1], "venafi-go", program, auto.WorkDir("."))
	check(err)

	report := func(summary auto.UpdateSummary, output string, err error) {
		check(err)
		check(json.NewEncoder(os.Stdout).Encode(map[string]any{"changes": summary.ResourceChanges, "output": output}))
	}
	if os.Args[2] == "destroy" {
		result, err := stack.Destroy(ctx)
		report(result.Summary, result.StdOut, err)
	} else {
		result, err := stack.Up(ctx)
		report(result.Summary, result.StdOut, err)
	}
}
