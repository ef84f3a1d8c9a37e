// What Debian's static libstdc++ asks of glibc and musl lacks. With these it links into a library
// that lets Bun's musl build start, so that the tests have a musl host. The addon uses none of it.
extern "C" {
void abort();
unsigned long getauxval(unsigned long type);

void* __dso_handle = &__dso_handle;
char __libc_single_threaded = 0;

unsigned long __getauxval(unsigned long type) { return getauxval(type); }
// Destructors of thread-local objects are skipped, and exceptions find no handler.
int __cxa_thread_atexit_impl() { return 0; }
int _dl_find_object() { return -1; }

void __strftime_l() { abort(); }
void arc4random() { abort(); }
}
