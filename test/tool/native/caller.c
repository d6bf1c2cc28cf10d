/* Gives a file a reference to a library's symbol, and so to that symbol's version. */
int library_function(void);

int (*caller_reference)(void) = library_function;
