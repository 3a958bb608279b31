/* Times wcslib on the points of the "points" workload. Prints the seconds for both ways, and the last point's sky. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <wcslib/wcs.h>

enum { POINTS = 2000000, BATCH = 1000 }; /* small batches keep its scratch arrays in cache */

int main(void) {
  struct wcsprm w = {.flag = -1};
  wcsini(1, 2, &w);
  strcpy(w.ctype[0], "RA---TAN");
  strcpy(w.ctype[1], "DEC--TAN");
  w.crval[0] = 150;
  w.crval[1] = 2;
  w.crpix[0] = w.crpix[1] = 2048.5;
  w.cdelt[1] = 0.4 / 3600;
  w.cdelt[0] = -w.cdelt[1];

  double *pixels = malloc(sizeof(double[2 * POINTS])), *sky = malloc(sizeof(double[2 * POINTS]));
  static double plane[2 * BATCH], phi[BATCH], theta[BATCH];
  static int status[BATCH];
  for (int i = 0; i < POINTS; i++) {
    pixels[2 * i] = 1 + i % 2000 * 2.01;
    pixels[2 * i + 1] = 1 + i / 2000 * 4.03;
    sky[2 * i] = sky[2 * i + 1] = 1;
  }
  struct timespec start, end;
  clock_gettime(CLOCK_MONOTONIC, &start);
  for (int i = 0; i < POINTS; i += BATCH) wcsp2s(&w, BATCH, 2, pixels + 2 * i, plane, phi, theta, sky + 2 * i, status);
  for (int i = 0; i < POINTS; i += BATCH) wcss2p(&w, BATCH, 2, sky + 2 * i, phi, theta, plane, pixels + 2 * i, status);
  clock_gettime(CLOCK_MONOTONIC, &end);
  printf("%.9f %.17g %.17g\n", end.tv_sec - start.tv_sec + (end.tv_nsec - start.tv_nsec) / 1e9, sky[2 * POINTS - 2], sky[2 * POINTS - 1]);
}
