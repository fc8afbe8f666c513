/* Where each axle is: a queue before every wheel sensor.
 *
 * An axle gets its name at the first sensor: its train, and how many axles went before it.
 * Each pulse moves the oldest name of a sensor's queue on to the next sensor's, and after a switch
 * the contacts say which that is. */
#ifndef AXLES_H
#define AXLES_H

#include "hal.h"
#include "loads.h"

struct passage {
    int64_t at_us; /* When it passed the sensor before the one that it is queued for. */
    struct axle axle;
    uint32_t headway_us; /* How long after the axle ahead. */
    uint16_t behind;
};

void axles_init(void);
void axles_pulse(uint16_t wheel, int64_t at_us);
void axles_contacts(uint16_t switch_number, enum side side);
void axles_new_train(uint32_t train, int64_t at_us);
bool axles_rolling(void);

/* Go through a sensor's queue, foremost first. NULL ends it. */
const struct passage *axles_first(uint16_t wheel);
const struct passage *axles_behind(const struct passage *passage);

/* An axle that was taken as missed may only be slow, and still be on its way there. Or NULL. */
const struct axle *axles_perhaps_before(uint16_t wheel);

#endif
