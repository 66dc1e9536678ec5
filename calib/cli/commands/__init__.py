"""One module a command, named for it, holding a function `command`. Import the library inside the function."""
