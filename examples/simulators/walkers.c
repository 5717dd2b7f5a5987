/* Vicsek's walkers in a periodic box, as a lab might have them: a program with arguments.

   cc -O2 -o walkers walkers.c -lm
   ./walkers NOISE SEED [TRACKS.csv]
*/
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { WALKERS = 40, SETTLE = 50, STEPS = 100 };
static const double BOX = 4, SPEED = 0.1;

static double x[WALKERS], y[WALKERS], angle[WALKERS];

static double short_way(double gap) { return gap - BOX * round(gap / BOX); }

/* Returns the polarisation. */
static double step(double noise) {
    double next[WALKERS], along_x[WALKERS], along_y[WALKERS], sum_x = 0, sum_y = 0;
    for (int i = 0; i < WALKERS; i++) {
        sum_x += along_x[i] = cos(angle[i]);
        sum_y += along_y[i] = sin(angle[i]);
    }
    for (int i = 0; i < WALKERS; i++) {
        double near_x = 0, near_y = 0;
        for (int j = 0; j < WALKERS; j++) {
            double dx = short_way(x[j] - x[i]), dy = short_way(y[j] - y[i]);
            if (dx * dx + dy * dy < 1) {
                near_x += along_x[j];
                near_y += along_y[j];
            }
        }
        next[i] = atan2(near_y, near_x) + noise * (drand48() - 0.5);
    }
    for (int i = 0; i < WALKERS; i++) {
        x[i] = fmod(x[i] + SPEED * along_x[i] + BOX, BOX);
        y[i] = fmod(y[i] + SPEED * along_y[i] + BOX, BOX);
        angle[i] = next[i];
    }
    return hypot(sum_x, sum_y) / WALKERS;
}

int main(int count, char **words) {
    FILE *tracks = count > 3 ? fopen(words[3], "w") : NULL;
    if (count < 3 || (count > 3 && !tracks)) {
        fprintf(stderr, "usage: walkers NOISE SEED [TRACKS.csv]\n");
        return 2;
    }
    srand48(atol(words[2]));
    for (int i = 0; i < WALKERS; i++) {
        x[i] = BOX * drand48();
        y[i] = BOX * drand48();
        angle[i] = 2 * M_PI * drand48();
    }
    if (tracks) fprintf(tracks, "frame,id,x,y,vx,vy\n");
    double total = 0;
    for (int frame = -SETTLE; frame < STEPS; frame++) {
        for (int i = 0; tracks && frame >= 0 && i < WALKERS; i++)
            fprintf(tracks, "%d,%d,%.9f,%.9f,%.9f,%.9f\n", frame, i, x[i], y[i],
                    SPEED * cos(angle[i]), SPEED * sin(angle[i]));
        double polarisation = step(atof(words[1]));
        if (frame >= 0) total += polarisation;
    }
    printf("polarisation %.12f\n", total / STEPS);
    return tracks ? fclose(tracks) : 0;
}
