/* Preloaded into Kamailio, it counts what each process holds of the system's
 * heap, in a file of $HEAP_COUNTS that is named after the process. The size of
 * the heap would not show a small leak, as malloc grows it in large steps. */
#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

void *glibc_malloc(size_t size) __asm__("__libc_malloc");
void *glibc_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *glibc_realloc(void *block, size_t size) __asm__("__libc_realloc");
void *glibc_memalign(size_t alignment, size_t size) __asm__("__libc_memalign");
void glibc_free(void *block) __asm__("__libc_free");

typedef struct
{
	int64_t blocks, bytes;
} counts_t;

/* Until the process has its file. */
static counts_t early, *counts = &early;

static void *counted(void *block, int64_t sign)
{
	if(block) {
		counts->blocks += sign;
		counts->bytes += sign * (int64_t)malloc_usable_size(block);
	}
	return block;
}

void *malloc(size_t size)
{
	return counted(glibc_malloc(size), 1);
}

void *calloc(size_t count, size_t size)
{
	return counted(glibc_calloc(count, size), 1);
}

void *realloc(void *block, size_t size)
{
	void *moved = glibc_realloc(counted(block, -1), size);

	counted(moved || !size ? moved : block, 1);
	return moved;
}

int posix_memalign(void **block, size_t alignment, size_t size)
{
	*block = counted(glibc_memalign(alignment, size), 1);
	return *block ? 0 : ENOMEM;
}

void free(void *block)
{
	glibc_free(counted(block, -1));
}

/* A child starts from zero: only differences have a meaning. */
static void open_counts(void)
{
	const char *folder = getenv("HEAP_COUNTS");
	char path[4096];
	int file;

	counts = &early;
	if(!folder || snprintf(path, sizeof(path), "%s/%d", folder, getpid()) < 0)
		abort();
	file = open(path, O_RDWR | O_CREAT | O_TRUNC, 0600);
	if(file < 0 || ftruncate(file, sizeof(*counts)))
		abort();
	counts = mmap(
			NULL, sizeof(*counts), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	if(counts == MAP_FAILED)
		abort();
	close(file);
}

__attribute__((constructor)) static void start(void)
{
	open_counts();
	pthread_atfork(NULL, NULL, open_counts);
}
