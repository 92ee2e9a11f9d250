/* Converts AMR payloads between the bandwidth-efficient and octet-aligned
 * packings. */
#include "mcptt/format/amr.h"

/* The mode request, and an entry of the table of contents: F, FT and Q. */
#define REQUEST_BITS 4
#define ENTRY_BITS 6
#define MORE_ENTRIES 0x20

typedef struct
{
	const unsigned char *in;
	unsigned char *out;
	size_t read, written, in_size, out_size; /* in bits */
	bool aligned;							 /* what is read */
} copier_t;

int amr_frame_bits(bool wideband, unsigned type)
{
	/* TS 26.101 table 1a, TS 26.201 table 1a: the modes, then comfort noise. */
	static const short bits[2][16] = {{95, 103, 118, 134, 148, 159, 204, 244,
											  39, -1, -1, -1, -1, -1, -1, 0},
			{132, 177, 253, 285, 317, 365, 397, 461, 477, 40, -1, -1, -1, -1, 0,
					0}};

	return bits[wideband][type & 15];
}

static size_t whole_octets(size_t bits)
{
	return (bits + 7) & ~(size_t)7;
}

/* Reads at most eight bits. */
static unsigned bits_at(const unsigned char *bytes, size_t at, size_t count)
{
	unsigned pair = bytes[at / 8] << 8;

	if(at % 8 + count > 8)
		pair |= bytes[at / 8 + 1];
	return pair >> (16 - at % 8 - count) & ((1U << count) - 1);
}

static void put_bits(copier_t *copier, unsigned value, size_t count)
{
	size_t at = copier->written;
	unsigned pair = value << (16 - at % 8 - count);

	copier->out[at / 8] = (at % 8 ? copier->out[at / 8] : 0) | pair >> 8;
	if(at % 8 + count > 8)
		copier->out[at / 8 + 1] = (unsigned char)pair;
	copier->written += count;
}

/* Copies one field. On the octet-aligned side it is padded to a whole octet. */
static bool copy_field(copier_t *copier, size_t bits)
{
	if(copier->read + bits > copier->in_size
			|| copier->written + bits > copier->out_size)
		return false;
	for(size_t step; bits; bits -= step) {
		step = bits < 8 ? bits : 8;
		put_bits(copier, bits_at(copier->in, copier->read, step), step);
		copier->read += step;
	}
	if(copier->aligned)
		copier->read = whole_octets(copier->read);
	else
		copier->written = whole_octets(copier->written);
	return true;
}

size_t amr_repack(
		span_t payload, bool wideband, bool aligned, char *out, size_t size)
{
	copier_t copier = {.in = (const unsigned char *)payload.s,
			.out = (unsigned char *)out,
			.in_size = 8 * payload.len,
			.out_size = 8 * size,
			.aligned = aligned};
	size_t step = aligned ? 8 : ENTRY_BITS, first, end;

	if(!copy_field(&copier, REQUEST_BITS))
		return 0;
	first = copier.read;
	do {
		if(!copy_field(&copier, ENTRY_BITS))
			return 0;
	} while(bits_at(copier.in, copier.read - step, ENTRY_BITS) & MORE_ENTRIES);
	end = copier.read;
	for(size_t entry = first; entry < end; entry += step) {
		int bits = amr_frame_bits(
				wideband, bits_at(copier.in, entry, ENTRY_BITS) >> 1);

		if(bits < 0 || !copy_field(&copier, bits))
			return 0;
	}
	/* RFC 4867 4.5.1: a packet whose length does not match is discarded. */
	return whole_octets(copier.read) == copier.in_size
				   ? whole_octets(copier.written) / 8
				   : 0;
}
