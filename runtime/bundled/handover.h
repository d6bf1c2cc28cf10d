/* Starts a dynamic loader within this process, as execve would have started it in a new image. */
#pragma once

/* `argv` ends with NULL, and its first word is the loader's path. `environment` must be the array that the
 * kernel made, since the auxiliary vector follows it. Returns only on failure, with errno set. */
void hand_over_to_loader(char **argv, char **environment);
