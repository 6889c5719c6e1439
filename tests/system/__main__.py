"""python -m tests.system SCRIPT   Runs a bash script as root in the guest that SMARTWATCHD_GUEST keeps."""

import os
import sys

from tests.system.guest import Guest

status, output = Guest(os.environ["SMARTWATCHD_GUEST"]).attempt(sys.argv[1])
print(output)
sys.exit(status)
