/* The launcher's code uses no \p{...}, normalize() or localeCompare(). These stand in for what they would call, which
 * the build renames, so that the linker can drop its tables. */
#include "libunicode.h"

enum { OUT_OF_MEMORY = -1, NO_SUCH_PROPERTY = -2 };

int unicode_normalize(uint32_t **to, const uint32_t *from, int length, UnicodeNormalizationEnum form, void *opaque,
                      void *(*reallocate)(void *, void *, size_t)) {
  (void)to, (void)from, (void)length, (void)form, (void)opaque, (void)reallocate;
  return OUT_OF_MEMORY;
}

int unicode_prop(CharRange *range, const char *name) {
  (void)range, (void)name;
  return NO_SUCH_PROPERTY;
}

int unicode_general_category(CharRange *range, const char *name) { return unicode_prop(range, name); }

int unicode_script(CharRange *range, const char *name, bool is_extended) {
  (void)is_extended;
  return unicode_prop(range, name);
}

int unicode_sequence_prop(const char *name, UnicodeSequencePropCB *callback, void *opaque, CharRange *range) {
  (void)callback, (void)opaque;
  return unicode_prop(range, name);
}
