/* Does what its environment asks, after its libraries have announced themselves. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static void describe_self(void) {
  char path[4096] = "", tail[5] = "";
  if (readlink("/proc/self/exe", path, sizeof path - 1) < 0) exit(1);
  int fd = open(path, O_RDONLY);
  if (pread(fd, tail, 4, lseek(fd, -4, SEEK_END)) < 0) exit(1);
  dprintf(1, "%s %s %s\n", program_invocation_name, path, tail);
}

/* Linked without start files, which would have to be built for each glibc. */
#ifdef __x86_64__
__attribute__((force_align_arg_pointer))
#endif
void _start(void) {
  if (getenv("OPEN") && !dlopen(getenv("OPEN"), RTLD_NOW)) dprintf(1, "%s\n", dlerror());
  if (getenv("DESCRIBE")) describe_self();
  if (getenv("AGAIN")) {
    unsetenv("AGAIN");
    execl("/proc/self/exe", "again", NULL);
  }
  exit(0);
}
