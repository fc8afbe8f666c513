#include "fallback.h"

#include "axles.h"
#include "layout.h"

#define RADAR_STALE_US 300000
#define RADAR_LAG_MS 100
#define OVERSPEED_PERCENT 125
#define RELEASE_MARGIN_MS 200
/* The field knows no mass. It takes a cut's limit to brake at this share of what lifts a wheel. */
#define LIMIT_BRAKING_PERCENT 60
#define G_MMPS2 9810
#define LONG_AGO_US (INT64_MIN / 2)
#define HOUR_US 3600000000

static struct {
    int64_t at_us;
    int32_t speed_umps; /* Smoothed. */
} radars[HUMP_RETARDERS + 1];

/* The axles that a retarder has to reckon with. */
struct traffic {
    const struct load *foremost;
    uint32_t axles, inside;
    uint8_t max_stage;
};

void fallback_init(void)
{
    for (int n = 0; n < HUMP_RETARDERS; n++)
        radars[n].at_us = LONG_AGO_US;
}

static bool radar_is_fresh(uint16_t retarder, int64_t now_us)
{
    return now_us - radars[retarder].at_us < RADAR_STALE_US;
}

void fallback_radar(uint16_t retarder, int32_t speed_mmps, int64_t at_us)
{
    if (speed_mmps > INT16_MAX)
        speed_mmps = INT16_MAX;
    int32_t speed_umps = speed_mmps < 0 ? 0 : 1000 * speed_mmps;
    if (radar_is_fresh(retarder, at_us))
        speed_umps = (radars[retarder].speed_umps + speed_umps) / 2;
    radars[retarder].at_us = at_us;
    radars[retarder].speed_umps = speed_umps;
}

static void reckon_with(struct traffic *traffic, const struct retarder *retarder, struct axle axle)
{
    const struct load *load = load_of(axle);
    uint8_t max_stage = load ? load->max_stage[retarder->position] : 0;
    if (traffic->axles++ == 0)
        traffic->foremost = load;
    if (traffic->max_stage > max_stage)
        traffic->max_stage = max_stage;
}

/* Foremost first. Other sensors may stand between the two at its ends. */
static void add_inside(struct traffic *traffic, const struct retarder *retarder)
{
    for (uint16_t wheel = retarder->exit; wheel != retarder->entry; wheel = wheels[wheel].before)
        for (const struct passage *p = axles_first(wheel); p; p = axles_behind(p))
            reckon_with(traffic, retarder, p->axle);
    traffic->inside = traffic->axles;
}

/* Whether an axle that was at a sensor so long ago could, at any likely speed, be inside before
 * the retarder had opened. */
static bool could_enter(const struct retarder *retarder, uint16_t wheel, int64_t ago_us)
{
    const struct retarder_type *type = &retarder_types[retarder->type];
    int64_t fastest_mmps = (int64_t)type->max_entry_mmps * OVERSPEED_PERCENT / 100;
    int64_t time_us = 1000 * ((int64_t)type->release_ms + RELEASE_MARGIN_MS);
    time_us += ago_us < HOUR_US ? ago_us : HOUR_US;
    return fastest_mmps * time_us >= 1000000 * ((int64_t)retarder->at_mm - wheels[wheel].at_mm);
}

static void add_about_to_enter(struct traffic *traffic, const struct retarder *retarder,
                               int64_t now_us)
{
    uint16_t wheel = retarder->entry;
    for (; wheels[wheel].before != NONE && could_enter(retarder, wheel, 0);
         wheel = wheels[wheel].before)
        for (const struct passage *p = axles_first(wheel); p; p = axles_behind(p))
            if (could_enter(retarder, wheels[wheel].before, now_us - p->at_us))
                reckon_with(traffic, retarder, p->axle);
}

/* The speed that the foremost cut loses while the retarder lets go from that cut's limit. */
static int64_t letting_go_umps(const struct retarder_type *type, const struct traffic *traffic)
{
    int64_t time_us = 1000 * RADAR_LAG_MS + 500 * ((int64_t)type->dead_ms + type->release_ms);
    int64_t braking_umps2 = (int64_t)type->lift_permille * G_MMPS2 * LIMIT_BRAKING_PERCENT / 100;
    int64_t axles = traffic->foremost->axles, gripped = traffic->inside ? traffic->inside : 1;
    return braking_umps2 * time_us / 1000000 * (gripped < axles ? gripped : axles) / axles;
}

uint8_t fallback_stage(uint16_t number, int64_t now_us)
{
    if (!radar_is_fresh(number, now_us))
        return 0;
    const struct retarder *retarder = &retarders[number];
    const struct retarder_type *type = &retarder_types[retarder->type];
    struct traffic traffic = {NULL, 0, 0, type->stages};
    add_inside(&traffic, retarder);
    add_about_to_enter(&traffic, retarder, now_us);
    if (!traffic.foremost)
        return 0;
    if (axles_perhaps_before(retarder->exit))
        reckon_with(&traffic, retarder, *axles_perhaps_before(retarder->exit));
    uint8_t own_limit = traffic.foremost->max_stage[retarder->position];
    if (own_limit > type->stages)
        own_limit = type->stages;
    int64_t at_limit_umps = letting_go_umps(type, &traffic);
    int64_t exit_umps = 1000 * (int64_t)traffic.foremost->exit_mmps[retarder->position];
    int64_t spare_umps = radars[number].speed_umps - exit_umps;
    /* A stage is kept only while the speed that it takes off as it lets go is still to spare. */
    for (uint8_t stage = traffic.max_stage; stage; stage--)
        if (spare_umps * type->strength[own_limit - 1] > at_limit_umps * type->strength[stage - 1])
            return stage;
    return 0;
}
