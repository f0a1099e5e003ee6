/* The slab of slab-smooth.toml or slab-table.toml, by vertex-centred finite volumes and CVODE's BDF
   method with its band solver. The unknown is the enthalpy of unit mass.

   Usage: slab smooth|table INTERVALS TOLERANCE. It prints the final temperature of the surface. */

#include <cvode/cvode.h>
#include <math.h>
#include <nvector/nvector_serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunmatrix/sunmatrix_band.h>

#define THICKNESS 0.01
#define DENSITY 1450.0
#define START 300.0
#define END_TIME 60.0
/* The flux starts at zero, and a longer first step would miss it. */
#define LONGEST_STEP 4.0
#define MOST_PIECES 5

/* From a temperature upwards, both properties are linear. */
typedef struct {
    double temperature, heat, heat_slope, conductivity, conductivity_slope, enthalpy, potential;
} Piece;

typedef struct {
    Piece pieces[MOST_PIECES];
    int piece_count, intervals;
    double *inverse_gaps, *inverse_masses;
} Slab;

static void set_pieces(Slab *slab, int rows, const double table[][3]) {
    double enthalpy = 0, potential = 0;
    slab->piece_count = rows - 1;
    for (int row = 0; row + 1 < rows; row++) {
        const double *low = table[row], *high = table[row + 1];
        double width = high[0] - low[0];
        slab->pieces[row] = (Piece){low[0], low[1], (high[1] - low[1]) / width,
                                    low[2], (high[2] - low[2]) / width, enthalpy, potential};
        enthalpy += 0.5 * width * (low[1] + high[1]);
        potential += 0.5 * width * (low[2] + high[2]);
    }
}

/* The piece that holds an enthalpy, and the temperature above its start. */
static inline const Piece *locate(const Slab *slab, double enthalpy, double *rise) {
    const Piece *piece = slab->pieces, *last = piece + slab->piece_count - 1;
    while (piece < last && enthalpy > piece[1].enthalpy) piece++;
    double twice = 2 * (enthalpy - piece->enthalpy);
    *rise = twice / (piece->heat + sqrt(piece->heat * piece->heat + piece->heat_slope * twice));
    return piece;
}

static inline double potential_of(const Slab *slab, double enthalpy) {
    double rise;
    const Piece *piece = locate(slab, enthalpy, &rise);
    return piece->potential + rise * (piece->conductivity + 0.5 * piece->conductivity_slope * rise);
}

static int rates(sunrealtype time, N_Vector state, N_Vector result, void *data) {
    const Slab *slab = data;
    const double *enthalpies = N_VGetArrayPointer(state);
    double *rate = N_VGetArrayPointer(result);
    double sine = sin(M_PI * time / 80);
    double inflow = 3e5 * sine * sine;
    double here = potential_of(slab, enthalpies[0]);
    for (int node = 0; node < slab->intervals; node++) {
        double next = potential_of(slab, enthalpies[node + 1]);
        double outflow = (here - next) * slab->inverse_gaps[node];
        rate[node] = (inflow - outflow) * slab->inverse_masses[node];
        inflow = outflow;
        here = next;
    }
    rate[slab->intervals] = inflow * slab->inverse_masses[slab->intervals];
    return 0;
}

/* The gaps grow linearly with the depth, from 0.4 to 1.6 times their mean. */
static void set_mesh(Slab *slab, int intervals) {
    slab->intervals = intervals;
    slab->inverse_gaps = calloc(intervals, sizeof(double));
    slab->inverse_masses = calloc(intervals + 1, sizeof(double));
    double above = 0;
    for (int node = 0; node <= intervals; node++) {
        double below = 0;
        if (node < intervals) {
            below = THICKNESS / intervals * (0.4 + 1.2 * (node + 0.5) / intervals);
            slab->inverse_gaps[node] = 1 / below;
        }
        slab->inverse_masses[node] = 2 / (DENSITY * (above + below));
        above = below;
    }
}

int main(int count, char **arguments) {
    static const double smooth[][3] = {{250, 1150, 0.5}, {3000, 2800, 1.6}};
    static const double table[][3] = {{250, 1000, 0.5},  {500, 1400, 0.62}, {800, 1900, 0.58},
                                      {1100, 1700, 0.8}, {1400, 1800, 1.1}, {3000, 2000, 1.5}};
    if (count != 4) return 2;
    Slab slab;
    if (strcmp(arguments[1], "table") == 0) {
        set_pieces(&slab, 6, table);
    } else {
        set_pieces(&slab, 2, smooth);
    }
    set_mesh(&slab, atoi(arguments[2]));
    double tolerance = atof(arguments[3]);

    SUNContext context;
    SUNContext_Create(0, &context);
    N_Vector state = N_VNew_Serial(slab.intervals + 1, context);
    double rise = START - slab.pieces[0].temperature;
    N_VConst(rise * (slab.pieces[0].heat + 0.5 * slab.pieces[0].heat_slope * rise), state);
    SUNMatrix matrix = SUNBandMatrix(slab.intervals + 1, 1, 1, context);
    void *solver = CVodeCreate(CV_BDF, context);
    CVodeInit(solver, rates, 0, state);
    CVodeSetUserData(solver, &slab);
    /* The enthalpies are about 1e6 J/kg. */
    CVodeSStolerances(solver, tolerance, 1e6 * tolerance);
    CVodeSetMaxNumSteps(solver, -1);
    CVodeSetMaxStep(solver, LONGEST_STEP);
    CVodeSetLinearSolver(solver, SUNLinSol_Band(state, matrix, context), matrix);
    sunrealtype time;
    if (CVode(solver, END_TIME, state, &time, CV_NORMAL) < 0) return 1;
    const Piece *piece = locate(&slab, N_VGetArrayPointer(state)[0], &rise);
    printf("%.15g\n", piece->temperature + rise);
    return 0;
}
