/* The explicit enthalpy method, on the cells and edges that `heat` uses, at 0.95 of its stability limit.
   The problems are those of benches/src/heat.rs.

   Usage: enthalpy capsule|weld REFINEMENT
   Prints the seconds, the steps, the liquid volume, the heat and the temperature at three probes. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static const double COURANT = 0.95;

/* Zeros, with `margin` more before and after for a stencil to read. */
static double *array(long count, long margin) {
  return (double *)calloc(count + 2 * margin, sizeof(double)) + margin;
}

/* The part of an enthalpy, counted from the solid at its melting point, that is latent. */
static inline double melted(double enthalpy, double latent) {
  double positive = enthalpy > 0 ? enthalpy : 0;
  return positive < latent ? positive : latent;
}

static void report(long steps, double liquid, double heat, double a, double b, double c) {
  printf("%g %ld %.12g %.12g %.12g %.12g %.12g\n", (double)clock() / CLOCKS_PER_SEC, steps, liquid, heat, a, b, c);
}

/* Temperatures are counted from the melting point. */
static void capsule(int refinement) {
  const int nx = 22 * refinement + 1, ny = 26 * refinement + 1, count = nx * ny;
  const double h = 1e-3 / refinement, melting = 301, start = 293 - melting, water = 340 - melting;
  const double wax_latent = 800 * 2e5, film = 300 * 2 * M_PI * 0.022 * h;
  double *enthalpy = array(count, 0), *now = array(count, nx), *next = array(count, nx);
  double *east = array(count, nx), *north = array(count, nx);
  double *capacity = array(count, 0), *latent = array(count, 0), *inverse = array(count, 0);
  /* Each square between four nodes is of one material, and gives a quarter to each. */
  for (int j = 0; j + 1 < ny; j++)
    for (int i = 0; i + 1 < nx; i++) {
      int is_wax = i < 20 * refinement && j < 24 * refinement;
      double conductivity = is_wax ? 0.2 : 200;
      for (int right = 0; right < 2; right++) {
        double ring = M_PI * (i + 0.25 + 0.5 * right) * h * h;
        north[j * nx + i + right] += conductivity * ring / h;
        for (int top = 0; top < 2; top++) {
          int node = (j + top) * nx + i + right;
          capacity[node] += (is_wax ? 800 * 2000 : 2700 * 900) * ring * h / 2;
          latent[node] += is_wax * wax_latent * ring * h / 2;
          east[(j + top) * nx + i] += conductivity * M_PI * (i + 0.5) * h / 2;
        }
      }
    }
  double limit = INFINITY;
  for (int p = 0; p < count; p++) {
    double loss = east[p] + east[p - 1] + north[p] + north[p - nx] + (p % nx == nx - 1) * film;
    limit = fmin(limit, capacity[p] / loss);
    inverse[p] = 1 / capacity[p];
    enthalpy[p] = capacity[p] * start;
    now[p] = start;
  }
  long steps = ceil(600 / (COURANT * limit));
  double dt = 600.0 / steps;
  for (long step = 0; step < steps; step++) {
    for (int j = 0, p = nx - 1; j < ny; j++, p += nx)
      enthalpy[p] += dt * film * (j == 0 || j == ny - 1 ? 0.5 : 1) * (water - now[p]);
#pragma GCC ivdep
    for (int p = 0; p < count; p++) {
      double own = now[p];
      double flow = east[p] * (now[p + 1] - own) + east[p - 1] * (now[p - 1] - own) +
                    north[p] * (now[p + nx] - own) + north[p - nx] * (now[p - nx] - own);
      enthalpy[p] += dt * flow;
      next[p] = (enthalpy[p] - melted(enthalpy[p], latent[p])) * inverse[p];
    }
    double *old = now;
    now = next;
    next = old;
  }
  double liquid = 0, heat = 0;
  for (int p = 0; p < count; p++) {
    liquid += melted(enthalpy[p], latent[p]) / wax_latent;
    heat += enthalpy[p] - capacity[p] * start;
  }
  report(steps, liquid, heat, melting + now[0], melting + now[18 * refinement], melting + now[(ny - 1) * nx]);
}

static double bell(double distance) { return exp(-distance * distance / 1e-6); }

/* Enthalpies are in kelvin. An insulated side mirrors its neighbours, and each row has two ghosts. */
static void weld(int refinement) {
  const int nx = 4 * refinement + 1, ny = 2 * refinement + 1, nz = refinement + 1, width = nx + 2;
  const long plane = (long)width * ny, count = plane * nz;
  const double h = 0.005 / refinement, capacity = 7800 * 600, latent = 2.7e5 / 600, melting = 1750;
  const double start = 300 - melting, diffusivity = 30 / capacity;
  double *enthalpy = array(count, 1), *now = array(count, 1), *next = array(count, 1);
  double *along = array(nx, 0), *across = array(ny * nz, 0);
  for (long p = -1; p < count; p++) enthalpy[p] = now[p] = start;
  long steps = ceil(1.2 / (COURANT * h * h / (6 * diffusivity)));
  double dt = 1.2 / steps, number = diffusivity * dt / (h * h);
  for (int row = 0; row < ny * nz; row++) across[row] = dt * 2.5e11 / capacity * bell(row % ny * h) * bell(row / ny * h);
  for (long step = 0; step < steps; step++) {
    for (int i = 0; i < nx; i++) along[i] = bell(i * h - 0.004 - 0.01 * (step + 0.5) * dt);
    for (int k = 0; k < nz; k++)
      for (int j = 0; j < ny; j++) {
        long first = k * plane + j * width;
        const double *own = now + first, torch = across[k * ny + j];
        const double *south = own + (j > 0 ? -width : width), *north = own + (j < ny - 1 ? width : -width);
        const double *below = own + (k > 0 ? -plane : plane), *above = own + (k < nz - 1 ? plane : -plane);
        double *heat = enthalpy + first, *out = next + first;
#pragma GCC ivdep
        for (int i = 0; i < nx; i++) {
          double around = own[i - 1] + own[i + 1] + south[i] + north[i] + below[i] + above[i];
          heat[i] += number * (around - 6 * own[i]) + torch * along[i];
          out[i] = heat[i] - melted(heat[i], latent);
        }
        out[-1] = out[1];
        out[nx] = out[nx - 2];
      }
    double *old = now;
    now = next;
    next = old;
  }
  double liquid = 0, heat = 0;
  for (int k = 0; k < nz; k++)
    for (int j = 0; j < ny; j++)
      for (int i = 0; i < nx; i++) {
        double volume = h * h * h * (i % (nx - 1) ? 1 : 0.5) * (j % (ny - 1) ? 1 : 0.5) * (k % (nz - 1) ? 1 : 0.5);
        double own = enthalpy[k * plane + j * width + i];
        liquid += volume * melted(own, latent) / latent;
        heat += volume * capacity * (own - start);
      }
  report(steps, liquid, heat, melting + now[3 * refinement], melting + now[refinement / 2 * width + 5 * refinement / 2],
         melting + now[refinement]);
}

int main(int count, char **arguments) {
  if (count != 3 || atoi(arguments[2]) < 1) return 2;
  (strcmp(arguments[1], "weld") ? capsule : weld)(atoi(arguments[2]));
  return 0;
}
