#include "axles.h"

#include "layout.h"

/* The axles of a bogie are 0.13 s apart at 10 m/s. A pulse sooner than this is the same axle. */
#define BOUNCE_US 50000
#define OVERDUE_FACTOR 3
#define SAME_PLACE_MM 200
#define FORGET_US 120000000
#define LONG_AGO_US (INT64_MIN / 2)

static const struct axle stranger = {0, 0};

/* The queues are lists through one pool, so any of them can hold a whole train. */
static struct passage pool[AXLES_KEPT];
static uint16_t spare, queued;
static struct {
    uint16_t first, last;
} queues[HUMP_WHEELS];
static int64_t pulse_us[HUMP_WHEELS];
static uint8_t sides[HUMP_SWITCHES + 1];
static struct axle next_axle;
/* By sensor: an axle that was taken as missed, and the pulses until it has surely gone. */
static struct axle passed_over[HUMP_WHEELS];
static uint16_t pulses_to_go[HUMP_WHEELS];

void axles_init(void)
{
    for (uint16_t n = 0; n < AXLES_KEPT; n++)
        pool[n].behind = (uint16_t)(n + 1);
    for (int n = 0; n < HUMP_WHEELS; n++) {
        queues[n].first = NONE;
        pulse_us[n] = LONG_AGO_US;
        pulses_to_go[n] = 0;
    }
    for (int n = 0; n < HUMP_SWITCHES; n++)
        sides[n] = SIDE_NEITHER;
    spare = queued = 0;
    next_axle = stranger;
}

bool axles_rolling(void)
{
    return queued > 0;
}

const struct passage *axles_first(uint16_t wheel)
{
    return queues[wheel].first == NONE ? NULL : &pool[queues[wheel].first];
}

const struct passage *axles_behind(const struct passage *passage)
{
    return passage->behind == NONE ? NULL : &pool[passage->behind];
}

const struct axle *axles_perhaps_before(uint16_t wheel)
{
    return pulses_to_go[wheel] ? &passed_over[wheel] : NULL;
}

static struct passage pop(uint16_t wheel)
{
    uint16_t place = queues[wheel].first;
    struct passage passage = pool[place];
    queues[wheel].first = passage.behind;
    pool[place].behind = spare;
    spare = place;
    queued--;
    return passage;
}

static void forget_the_stalest(void)
{
    uint16_t stalest = NONE;
    for (uint16_t wheel = 0; wheel < HUMP_WHEELS; wheel++) {
        const struct passage *first = axles_first(wheel);
        if (first && (stalest == NONE || first->at_us < axles_first(stalest)->at_us))
            stalest = wheel;
    }
    pop(stalest);
}

static void push(uint16_t wheel, struct passage passage)
{
    if (queued == AXLES_KEPT)
        forget_the_stalest();
    uint16_t place = spare;
    spare = pool[place].behind;
    pool[place] = passage;
    pool[place].behind = NONE;
    if (queues[wheel].first == NONE)
        queues[wheel].first = place;
    else
        pool[queues[wheel].last].behind = place;
    queues[wheel].last = place;
    queued++;
}

static void hand_on(uint16_t wheel, struct passage passage)
{
    uint16_t parting = wheels[wheel].parting;
    uint8_t side = parting == NONE ? (uint8_t)SIDE_LEFT : sides[parting];
    if (side != SIDE_NEITHER && wheels[wheel].next[side] != NONE)
        push(wheels[wheel].next[side], passage);
}

/* An axle that the sensor missed must not lend its cut's name to the next cut.
 * It shows as the tail of a cut that is long overdue, with another cut queued behind it. */
static void pass_over_missed(uint16_t wheel, uint32_t headway_us)
{
    const struct passage *passage = axles_first(wheel);
    if (!passage || headway_us < OVERDUE_FACTOR * (uint64_t)passage->headway_us)
        return;
    struct axle first = passage->axle, ahead = {first.train, (uint16_t)(first.number - 1)};
    if (!same_cut(first, first.number ? ahead : stranger))
        return;
    size_t tail = 0;
    for (; passage && same_cut(first, passage->axle); passage = axles_behind(passage))
        tail++;
    if (!passage)
        return;
    /* One name cannot stand for two cuts. A stranger keeps the retarder open for both. */
    passed_over[wheel] = pulses_to_go[wheel] ? stranger : first;
    size_t pulses = pulses_to_go[wheel] + tail;
    pulses_to_go[wheel] = pulses > UINT16_MAX ? UINT16_MAX : (uint16_t)pulses;
    for (; tail; tail--)
        hand_on(wheel, pop(wheel));
}

static struct axle name_an_axle(void)
{
    /* No LoadFallback can begin beyond this number. */
    if (!next_axle.train || next_axle.number == UINT16_MAX)
        return stranger;
    return (struct axle){next_axle.train, next_axle.number++};
}

/* With nothing queued here, the sensor before has missed it, or is about to report it. */
static struct axle fetch(uint16_t wheel, int64_t at_us)
{
    uint16_t place = wheel;
    for (int looked = 0; looked < 2; looked++, place = wheels[place].before) {
        if (wheels[wheel].at_mm - wheels[place].at_mm < SAME_PLACE_MM)
            pulse_us[place] = at_us;
        if (axles_first(place))
            return pop(place).axle;
        if (wheels[place].before == NONE)
            return name_an_axle();
    }
    return stranger;
}

void axles_pulse(uint16_t wheel, int64_t at_us)
{
    int64_t since_us = at_us - pulse_us[wheel];
    if (-BOUNCE_US <= since_us && since_us <= BOUNCE_US)
        return;
    if (since_us > UINT32_MAX)
        since_us = UINT32_MAX;
    uint32_t headway_us = since_us < 0 ? 0 : (uint32_t)since_us;
    pass_over_missed(wheel, headway_us);
    if (pulses_to_go[wheel])
        pulses_to_go[wheel]--;
    hand_on(wheel, (struct passage){at_us, fetch(wheel, at_us), headway_us, NONE});
}

void axles_contacts(uint16_t switch_number, enum side side)
{
    if (side != SIDE_NEITHER)
        sides[switch_number] = (uint8_t)side;
}

void axles_new_train(uint32_t train, int64_t at_us)
{
    if (train == next_axle.train)
        return;
    next_axle = (struct axle){train, 0};
    for (uint16_t wheel = 0; wheel < HUMP_WHEELS; wheel++)
        while (axles_first(wheel) && axles_first(wheel)->at_us < at_us - FORGET_US)
            pop(wheel);
}
