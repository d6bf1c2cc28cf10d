/* Stands in for a program of a release packed with --bundle-libs, and starts the real one through the
 * bundled dynamic loader. The libraries are named in the loader's arguments rather than in the
 * environment, so no other program inherits them. */
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <unistd.h>

enum { LAUNCH_FAILED = 125, ADDED_ARGUMENTS = 6 };

/* `jeringa pack` overwrites this (src/cli/libraries/trampoline.ts) with four strings: the loader, the library
 * directory and the real program, each relative to this file's directory; and "1" if the loader knows --argv0. */
char settings[4096] = "JERINGA_TRAMPOLINE_SETTINGS";

static int fail(const char *path, const char *reason) {
  fprintf(stderr, "jeringa: cannot start %s: %s\n", path, reason);
  return LAUNCH_FAILED;
}

int main(int argc, char **argv) {
  const char *executed = (const char *)getauxval(AT_EXECFN);
  char directory[PATH_MAX];
  if (!realpath(executed, directory)) return fail(executed, strerror(errno));
  *strrchr(directory, '/') = 0;

  static char paths[3][PATH_MAX + sizeof settings];
  const char *setting = settings;
  for (int i = 0; i < 3; i++, setting += strlen(setting) + 1) snprintf(paths[i], sizeof paths[i], "%s/%s", directory, setting);
  char *loader = paths[0], *libraries = paths[1], *program = paths[2];

  char **args = calloc((size_t)argc + ADDED_ARGUMENTS + 1, sizeof *args), **next = args;
  if (!args) return fail(executed, strerror(errno));
  *next++ = loader;
  *next++ = "--library-path";
  *next++ = libraries;
  if (*setting == '1' && argc > 0) {
    *next++ = "--argv0";
    *next++ = argv[0];
  }
  *next++ = program;
  for (int i = 1; i < argc; i++) *next++ = argv[i];
  execv(loader, args);
  return fail(loader, strerror(errno));
}
