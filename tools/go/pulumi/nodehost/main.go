// Nodehost stands in for Pulumi's `pulumi-language-nodejs`, a Go module of its own that has no tagged release. It only
// runs a program. The engine starts it in the project's folder, with the engine's address as the last argument.
package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"

	rpc "github.com/pulumi/pulumi/sdk/v3/proto/go"
	"google.golang.org/grpc"
	"google.golang.org/protobuf/types/known/emptypb"
)

// The program's exit code when it has already shown its error.
const alreadyReported = 32

type host struct {
	rpc.UnimplementedLanguageRuntimeServer
	program atomic.Pointer[os.Process]
}

func (*host) GetPluginInfo(context.Context, *emptypb.Empty) (*rpc.PluginInfo, error) {
	return &rpc.PluginInfo{}, nil
}

func (*host) GetRequiredPackages(context.Context, *rpc.GetRequiredPackagesRequest) (*rpc.GetRequiredPackagesResponse, error) {
	return &rpc.GetRequiredPackagesResponse{}, nil
}

func (h *host) Run(_ context.Context, request *rpc.RunRequest) (*rpc.RunResponse, error) {
	script, err := findRunScript(request.Info.ProgramDirectory)
	if err != nil {
		return nil, err
	}
	node := exec.Command("node", append([]string{script}, argumentsFor(request)...)...)
	node.Env = append(os.Environ(), variablesFor(request)...)
	node.Stdout, node.Stderr = os.Stdout, os.Stderr
	if err := node.Start(); err != nil {
		return nil, err
	}
	h.program.Store(node.Process)
	err = node.Wait()
	if err == nil || node.ProcessState.ExitCode() == alreadyReported {
		return &rpc.RunResponse{Bail: err != nil}, nil
	}
	return &rpc.RunResponse{Error: fmt.Sprintf("The program ended with %v.", err)}, nil
}

// findRunScript finds the script of Pulumi's SDK that runs a program, as Node would resolve it from the folder.
func findRunScript(folder string) (string, error) {
	for {
		script, err := filepath.EvalSymlinks(filepath.Join(folder, "node_modules/@pulumi/pulumi/cmd/run/index.js"))
		if err == nil {
			return script, nil
		}
		if filepath.Dir(folder) == folder {
			return "", errors.New("the project has not installed @pulumi/pulumi")
		}
		folder = filepath.Dir(folder)
	}
}

func argumentsFor(request *rpc.RunRequest) []string {
	arguments := []string{
		"--monitor=" + request.MonitorAddress,
		"--engine=" + os.Args[len(os.Args)-1],
		"--organization=" + request.Organization,
		"--project=" + request.Project,
		"--stack=" + request.Stack,
		"--pwd=" + request.Pwd,
		"--parallel=" + fmt.Sprint(request.Parallel),
		"--root-directory=" + request.Info.RootDirectory,
	}
	if request.DryRun {
		arguments = append(arguments, "--dry-run")
	}
	return append(arguments, request.Info.EntryPoint)
}

func variablesFor(request *rpc.RunRequest) []string {
	// Like Pulumi's own host, we pass config keys as `project:config:name`, but secret keys as `project:name`.
	config := map[string]string{}
	for key, value := range request.Config {
		config[strings.Replace(key, ":", ":config:", 1)] = value
	}
	configText, _ := json.Marshal(config)
	secretKeys, _ := json.Marshal(append([]string{}, request.ConfigSecretKeys...))
	return []string{
		"PULUMI_CONFIG=" + string(configText),
		"PULUMI_CONFIG_SECRET_KEYS=" + string(secretKeys),
		"PULUMI_NODEJS_TYPESCRIPT=" + fmt.Sprint(request.Info.Options.AsMap()["typescript"] != false),
	}
}

func main() {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		log.Fatal(err)
	}
	h := &host{}
	server := grpc.NewServer(grpc.MaxRecvMsgSize(400 * 1024 * 1024))
	rpc.RegisterLanguageRuntimeServer(server, h)
	go server.Serve(listener)
	fmt.Println(listener.Addr().(*net.TCPAddr).Port)

	// The engine holds our standard input open, so its end means that the engine has died and the program must end too.
	io.Copy(io.Discard, os.Stdin)
	if program := h.program.Load(); program != nil {
		program.Kill()
	}
}
