"""The symmetric copies in a built program, found and folded into one."""
