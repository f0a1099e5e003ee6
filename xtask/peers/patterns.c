/* Explicit solvers of gray-scott.toml and brusselator.toml, with one fused loop for each stage.

   Compile with -DGRAY_SCOTT=1 or 0. Usage: patterns rk4 STEPS [FILE], or patterns rkc TOLERANCE [FILE].
   rk4 is the classical method with equal steps. rkc is the Runge-Kutta-Chebyshev method of order 2, with
   the step control of Sommeijer, Shampine and Verwer (1997). FILE gets u and then v, with x running fastest. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* A row holds N values from a cache line's start, with a periodic neighbour on either side. */
enum { N = 256, MARGIN = 8, ROW = N + MARGIN, PLANE = (N + 2) * ROW + MARGIN, SIZE = 2 * PLANE };

static const double SIDE = GRAY_SCOTT ? 2.5 : 1, END = GRAY_SCOTT ? 200 : 1.5;
static const double DIFFUSIVITY[2] = {GRAY_SCOTT ? 8e-5 : 0.1, GRAY_SCOTT ? 4e-5 : 0.1};
/* A bound on the eigenvalues of the reactions. */
static const double KINETICS = GRAY_SCOTT ? 0.3 : 30;

static inline int place(int x, int y) { return MARGIN + x + ROW * (y + 1); }

static double *zeros(void) { return memset(aligned_alloc(64, sizeof(double) * SIZE), 0, sizeof(double) * SIZE); }

static void exchange(double **a, double **b) {
    double *kept = *a;
    *a = *b;
    *b = kept;
}

static inline void join_row(double *state, int y) {
    for (double *field = state; field < state + SIZE; field += PLANE) {
        field[place(-1, y)] = field[place(N - 1, y)];
        field[place(N, y)] = field[place(0, y)];
    }
}

static void join_columns(double *state) {
    for (double *field = state; field < state + SIZE; field += PLANE) {
        memcpy(field + place(0, -1), field + place(0, N - 1), sizeof(double) * N);
        memcpy(field + place(0, N), field + place(0, 0), sizeof(double) * N);
    }
}

/* out = rate*F(at) + own*at + the first `count` of weights times arrays. `out` may be one of those. */
static inline __attribute__((always_inline)) void stage(double *out, const double *at, double rate, double own,
                                                        int count, const double weights[], double *const arrays[]) {
    const double per_area = N * N / (SIDE * SIDE);
    double factor[3];
    const double *term[3];
    for (int i = 0; i < count; i++) factor[i] = weights[i], term[i] = arrays[i];
    for (int y = 0; y < N; y++) {
#pragma GCC ivdep
        for (int node = place(0, y); node < place(N, y); node++) {
            const double u = at[node], v = at[node + PLANE];
            const double made = GRAY_SCOTT ? u * v * v : u * u * v;
            const double reaction[2] = {GRAY_SCOTT ? 0.024 * (1 - u) - made : 1 + made - 4.4 * u,
                                        GRAY_SCOTT ? made - 0.084 * v : 3.4 * u - made};
#pragma GCC unroll 2
            for (int species = 0; species < 2; species++) {
                const int i = node + species * PLANE;
                const double here = species ? v : u;
                const double laplacian = at[i - 1] + at[i + 1] + at[i - ROW] + at[i + ROW] - 4 * here;
                double sum = rate * (DIFFUSIVITY[species] * per_area * laplacian + reaction[species]) + own * here;
#pragma GCC unroll 3
                for (int j = 0; j < count; j++) sum += factor[j] * term[j][i];
                out[i] = sum;
            }
        }
        join_row(out, y);
    }
    join_columns(out);
}

static double *runge_kutta(double *state, int steps) {
    double *second = zeros(), *third = zeros(), *fourth = zeros();
    const double k = END / steps, one[] = {1};
    for (int step = 0; step < steps; step++) {
        stage(second, state, k / 2, 0, 1, one, &state);
        stage(third, second, k / 2, 0, 1, one, &state);
        stage(fourth, third, k, 0, 1, one, &state);
        stage(state, fourth, k / 6, 1.0 / 3, 3, (double[]){-1.0 / 3, 1.0 / 3, 2.0 / 3},
              (double *[]){state, second, third});
    }
    return state;
}

/* Chebyshev's polynomial of a degree at w, and its first two derivatives. */
typedef struct { double value, slope, bend; } Chebyshev;

static Chebyshev next_degree(Chebyshev last, Chebyshev before, double w) {
    return (Chebyshev){2 * w * last.value - before.value, 2 * last.value + 2 * w * last.slope - before.slope,
                       4 * last.slope + 2 * w * last.bend - before.bend};
}

/* One step from `state`, whose rates are `rates`. The result is left in *latest. */
static void chebyshev_step(double k, double radius, double *state, double *rates, double **latest, double **spare) {
    const int stages = 1 + (int)sqrt(1 + 1.54 * k * radius);
    const double w0 = 1 + 2.0 / (13.0 * stages * stages);
    Chebyshev t[stages + 1];
    double b[stages + 1];
    t[0] = (Chebyshev){1, 0, 0};
    t[1] = (Chebyshev){w0, 1, 0};
    for (int j = 2; j <= stages; j++) {
        t[j] = next_degree(t[j - 1], t[j - 2], w0);
        b[j] = t[j].bend / (t[j].slope * t[j].slope);
    }
    b[0] = b[1] = b[2];
    const double w1 = t[stages].slope / t[stages].bend;
    double *first = *latest;
    for (int i = 0; i < SIZE; i++) first[i] = state[i] + k * b[1] * w1 * rates[i];
    for (int j = 2; j <= stages; j++) {
        const double mu = 2 * w0 * b[j] / b[j - 1], nu = -b[j] / b[j - 2], rate = k * mu * w1 / w0;
        const double weights[] = {nu, 1 - mu - nu, -rate * (1 - b[j - 1] * t[j - 1].value)};
        stage(*spare, *latest, rate, mu, 3, weights, (double *[]){j == 2 ? state : *spare, state, rates});
        exchange(latest, spare);
    }
}

/* The root mean square of the local error, with equal absolute and relative weights. */
static double local_error(double k, const double *old, const double *new, const double *before, const double *after) {
    double sum = 0;
    for (int species = 0; species < 2; species++)
        for (int y = 0; y < N; y++)
            for (int i = species * PLANE + place(0, y); i < species * PLANE + place(N, y); i++) {
                const double error = (0.8 * (old[i] - new[i]) + 0.4 * k * (before[i] + after[i])) / (1 + fabs(new[i]));
                sum += error * error;
            }
    return sqrt(sum / (2 * N * N));
}

static double *chebyshev(double *state, double tolerance) {
    double *rates = zeros(), *new_rates = zeros(), *result = zeros(), *spare = zeros();
    const double radius = 8 * DIFFUSIVITY[0] * N * N / (SIDE * SIDE) + KINETICS;
    stage(rates, state, 1, 0, 0, NULL, NULL);
    for (double left = END, k = 1 / radius; left > 0;) {
        if (1.1 * k > left) k = left;
        chebyshev_step(k, radius, state, rates, &result, &spare);
        stage(new_rates, result, 1, 0, 0, NULL, NULL);
        const double ratio = local_error(k, state, result, rates, new_rates) / tolerance;
        if (ratio <= 1) {
            left -= k;
            exchange(&state, &result);
            exchange(&rates, &new_rates);
        }
        k *= fmin(10, fmax(0.1, 0.8 / cbrt(ratio)));
    }
    return state;
}

int main(int count, char **arguments) {
    if (count < 3) return EXIT_FAILURE;
    double *state = zeros();
    for (int j = 0; j < N; j++) {
        for (int i = 0; i < N; i++) {
            const double x = SIDE * i / N, y = SIDE * j / N;
            const int is_seeded = GRAY_SCOTT && 1 <= x && x <= 1.5 && 1 <= y && y <= 1.5;
            const double seed = is_seeded ? 0.25 * pow(sin(4 * M_PI * x) * sin(4 * M_PI * y), 2) : 0;
            state[place(i, j)] = GRAY_SCOTT ? 1 - 2 * seed : 22 * y * pow(1 - y, 1.5);
            state[place(i, j) + PLANE] = GRAY_SCOTT ? seed : 27 * x * pow(1 - x, 1.5);
        }
        join_row(state, j);
    }
    join_columns(state);
    const double setting = atof(arguments[2]);
    state = strcmp(arguments[1], "rk4") == 0 ? runge_kutta(state, (int)setting) : chebyshev(state, setting);
    if (count == 3) return EXIT_SUCCESS;
    FILE *file = fopen(arguments[3], "wb");
    if (!file) return EXIT_FAILURE;
    for (int species = 0; species < 2; species++)
        for (int y = 0; y < N; y++) fwrite(state + species * PLANE + place(0, y), sizeof(double), N, file);
    return fclose(file) == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}
