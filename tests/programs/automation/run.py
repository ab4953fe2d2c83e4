"""Runs the project in the current folder as an inline program: run.py STACK up|destroy"""

import json
import os
import runpy
import sys

from pulumi import automation


def program():
    runpy.run_path("__main__.py")


stack_name, command = sys.argv[1:]
stack = automation.select_stack(
    stack_name,
    project_name="venafi-python",
    program=program,
    opts=automation.LocalWorkspaceOptions(work_dir=os.getcwd()),
)
result = getattr(stack, command)()
print(json.dumps({"changes": result.summary.resource_changes, "output": result.stdout}))
