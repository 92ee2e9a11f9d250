/* Converts coordinates and times from their forms on the wire. */
#include "mcptt/service/location/position.h"

#include <time.h>

#include "mcptt/base/buf.h"

#define MICRO 1000000ULL
#define SIGN_BIT (1ULL << 23)
#define CODES (1ULL << 24)

static span_t degrees(arena_t *arena, bool negative, uint64_t micro)
{
	return CAT(arena, negative && micro ? S("-") : NO_SPAN,
			text_number(arena, micro / MICRO), S("."),
			span_skip(text_number(arena, MICRO + micro % MICRO), 1));
}

/* We avoid strtod, which follows the locale and accepts "nan". */
static bool read_degrees(
		arena_t *arena, span_t text, uint64_t limit, span_t *result)
{
	bool negative = span_starts(text, S("-")), beyond = false;
	span_t fraction = span_skip(text, negative || span_starts(text, S("+")));
	uint64_t micro, unit = MICRO;

	if(!span_number(span_cut(&fraction, '.'), limit + 1, &micro))
		return false;
	micro *= MICRO;
	for(size_t i = 0; i < fraction.len; i++) {
		if(!is_digit(fraction.s[i]))
			return false;
		micro += (uint64_t)(fraction.s[i] - '0') * (unit /= 10);
		beyond |= fraction.s[i] != '0';
	}
	*result = degrees(arena, negative, micro);
	return micro / MICRO + beyond <= limit;
}

bool position_from_degrees(
		arena_t *arena, span_t latitude, span_t longitude, position_t *position)
{
	return read_degrees(arena, latitude, 90, &position->latitude)
		   && read_degrees(arena, longitude, 180, &position->longitude);
}

static uint64_t scale(uint64_t code, uint64_t range)
{
	return (code * range * MICRO + SIGN_BIT / 2) / SIGN_BIT;
}

bool position_from_codes(
		arena_t *arena, span_t latitude, span_t longitude, position_t *position)
{
	uint64_t north, east;

	if(!span_number(latitude, CODES, &north) || north == CODES
			|| !span_number(longitude, CODES, &east) || east == CODES)
		return false;
	/* Latitude has a sign bit; longitude is in two's complement. */
	position->latitude =
			degrees(arena, north >= SIGN_BIT, scale(north % SIGN_BIT, 90));
	position->longitude = degrees(arena, east >= SIGN_BIT,
			scale(east >= SIGN_BIT ? CODES - east : east, 180));
	return true;
}

/* Consumes the separator `before`, which may be empty, and then a number of
 * exactly `digits` digits. False if that is missing or above `max`. */
static bool take(
		span_t *text, span_t before, size_t digits, int max, int *value)
{
	uint64_t number;

	if(text->len < before.len + digits || !span_starts(*text, before)
			|| !span_number(
					(span_t){text->s + before.len, digits}, INT16_MAX, &number))
		return false;
	*text = span_skip(*text, before.len + digits);
	*value = (int)number;
	return *value <= max;
}

static bool read_zone(span_t text, int *seconds)
{
	bool west = span_starts(text, S("-"));
	int hours, minutes;

	*seconds = 0;
	if(!text.len || span_is(text, S("Z")))
		return true;
	if(!take(&text, west ? S("-") : S("+"), 2, 14, &hours)
			|| !take(&text, S(":"), 2, 59, &minutes))
		return false;
	*seconds = (hours * 60 + minutes) * (west ? -60 : 60);
	return !text.len;
}

bool position_set_time(span_t text, position_t *position)
{
	struct tm parts = {0};
	int year, month, day, zone;
	uint64_t fraction = 0, unit = 1000;
	time_t seconds;

	if(!take(&text, NO_SPAN, 4, 9999, &year)
			|| !take(&text, S("-"), 2, 12, &month) || !month
			|| !take(&text, S("-"), 2, 31, &day)
			|| !take(&text, S("T"), 2, 23, &parts.tm_hour)
			|| !take(&text, S(":"), 2, 59, &parts.tm_min)
			|| !take(&text, S(":"), 2, 59, &parts.tm_sec))
		return false;
	if(span_starts(text, S(".")))
		while((text = span_skip(text, 1)).len && is_digit(text.s[0]))
			fraction += (uint64_t)(text.s[0] - '0') * (unit /= 10);
	parts.tm_year = year - 1900;
	parts.tm_mon = month - 1;
	parts.tm_mday = day;
	seconds = timegm(&parts);
	/* timegm moves 30 February into March. */
	if(parts.tm_mday != day || !read_zone(text, &zone) || seconds < zone)
		return false;
	position->time = (uint64_t)(seconds - zone) * 1000 + fraction;
	return true;
}
