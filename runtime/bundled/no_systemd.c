/* Takes libsystemd's place for a bundled epmd. Distributions link epmd with it for `epmd -systemd`, which
 * a release never runs, and it brings six more libraries: a megabyte. These are the answers that the
 * real functions give a process that systemd did not start. */

int sd_listen_fds(int unset_environment) {
  (void)unset_environment;
  return 0;
}

int sd_notify(int unset_environment, const char *state) {
  (void)unset_environment, (void)state;
  return 0;
}

int sd_notifyf(int unset_environment, const char *format, ...) {
  (void)unset_environment, (void)format;
  return 0;
}
