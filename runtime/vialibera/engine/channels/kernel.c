/* The twin of kernel.py, which explains it. It owns no memory and calls nothing of Python's. */

#include <stdint.h>
#include <string.h>

/* native.py fills this in, in this order. */
typedef struct {
    const int32_t *inputs_at, *inputs, *readers_at, *readers, *coil_literals, *part_of;
    const int32_t *firsts, *enabled_at, *enabled, *targets;
    const uint8_t *kept_current;
    uint8_t *bits, *coils, *touched, *is_waiting;
    int32_t *open_contacts, *waiting, *moves;
    intptr_t variables, nodes, coil_count, first_output;
} Kernel;

/* A ring with room for every node, since none waits twice. */
typedef struct {
    intptr_t first, end;
} Ring;

static int is_true(const Kernel *k, int32_t literal) {
    int32_t node = literal >> 1;
    if (k->kept_current[node]) return k->bits[node] != (literal & 1);
    for (int32_t at = k->inputs_at[node]; at < k->inputs_at[node + 1]; at++)
        if (!is_true(k, k->inputs[at])) return literal & 1;
    return !(literal & 1);
}

static void turn(const Kernel *k, int32_t node, int value, Ring *ring) {
    k->bits[node] = (uint8_t)value;
    for (int32_t at = k->readers_at[node], end = k->readers_at[node + 1]; at < end; at++) {
        int32_t reader = k->readers[at] >> 1;
        int is_closed = value ^ (k->readers[at] & 1);
        if (reader < k->nodes) {
            int32_t count = k->open_contacts[reader] += 1 - 2 * is_closed;
            if (count + is_closed == 1 && !k->is_waiting[reader]) {
                k->is_waiting[reader] = 1;
                k->waiting[ring->end++] = reader;
                if (ring->end == k->nodes) ring->end = 0;
            }
        } else {
            intptr_t coil = reader - k->nodes;
            k->coils[coil] = (uint8_t)is_closed;
            if (coil >= k->first_output) k->touched[k->part_of[coil - k->first_output]] = 1;
        }
    }
}

/* Each function from here on gives -1 for what cannot be. */

int start(const Kernel *k) {
    for (intptr_t node = 0; node < k->nodes; node++) {
        if (!k->kept_current[node]) continue;
        if (node >= k->variables) k->bits[node] = !k->open_contacts[node];
        for (int32_t at = k->readers_at[node]; at < k->readers_at[node + 1]; at++)
            if (k->bits[node] == (k->readers[at] & 1) && k->readers[at] >> 1 < k->nodes)
                k->open_contacts[k->readers[at] >> 1]++;
    }
    for (intptr_t coil = 0; coil < k->coil_count; coil++)
        k->coils[coil] = (uint8_t)is_true(k, k->coil_literals[coil]);
    return 0;
}

int holds(const Kernel *k, int literal) {
    return literal < 0 || literal >> 1 >= k->nodes ? -1 : is_true(k, literal);
}

/* `changes` has twice each bit's number, plus its value. */
int set_bits(const Kernel *k, const int32_t *changes, int count) {
    Ring ring = {0, 0};
    for (int at = 0; at < count; at++) {
        int32_t bit = changes[at] >> 1;
        if (bit < 0 || bit >= k->variables) return -1;
        if (k->bits[bit] != (changes[at] & 1)) turn(k, bit, changes[at] & 1, &ring);
    }
    while (ring.first != ring.end) {
        int32_t gate = k->waiting[ring.first++];
        if (ring.first == k->nodes) ring.first = 0;
        k->is_waiting[gate] = 0;
        if (k->bits[gate] != !k->open_contacts[gate]) turn(k, gate, !k->open_contacts[gate], &ring);
    }
    return 0;
}

/* Writes three numbers to `moves` for each move, and gives the count of numbers. */
int step(const Kernel *k, int machine, int end) {
    int32_t *move = k->moves;
    if (machine < 0 || end > k->first_output) return -1;
    for (; machine < end; machine++) {
        const uint8_t *due = memchr(k->coils + machine, 1, (size_t)(end - machine));
        if (!due) break;
        machine = (int)(due - k->coils);
        int32_t taken = k->enabled_at[machine], source = k->firsts[machine];
        while (taken < k->enabled_at[machine + 1] && !is_true(k, k->enabled[taken])) taken++;
        while (source < k->firsts[machine + 1] && k->bits[source] != 1) source++;
        if (taken == k->enabled_at[machine + 1] || source == k->firsts[machine + 1]) return -1;
        *move++ = machine;
        *move++ = taken - k->enabled_at[machine];
        *move++ = source - k->firsts[machine];
        const int32_t changes[] = {2 * source, 2 * k->targets[taken] + 1};
        if (set_bits(k, changes, 2) < 0) return -1;
    }
    return (int)(move - k->moves);
}
