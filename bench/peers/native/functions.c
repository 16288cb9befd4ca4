// The loops of ../../functions, under the same names. Arithmetic is in doubles wherever JavaScript's bits need it, and in
// integers or floats where they don't. ../gcc.js makes the arrays that are returned, which come first and are zeroed.
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

static inline int min(int a, int b) { return a < b ? a : b; }
static inline int max(int a, int b) { return a > b ? a : b; }

void gemm(int n, double alpha, double beta, const double *restrict a, const double *restrict b, double *restrict c) {
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) c[i * n + j] *= beta;
    for (int k = 0; k < n; k++)
      for (int j = 0; j < n; j++) c[i * n + j] += alpha * a[i * n + k] * b[k * n + j];
  }
}

static void multiply(double *restrict out, int n, const double *restrict left, const double *restrict right) {
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      double sum = 0;
      for (int k = 0; k < n; k++) sum += left[i * n + k] * right[k * n + j];
      out[i * n + j] = sum;
    }
  }
}

void twoProducts(double *out, int n, const double *a, const double *b, const double *c) {
  double *first = calloc(n * n, sizeof *first);
  multiply(first, n, a, b);
  multiply(out, n, first, c);
  free(first);
}

void atax(double *restrict y, int n, const double *restrict a, const double *restrict x) {
  for (int i = 0; i < n; i++) {
    double dot = 0;
    for (int j = 0; j < n; j++) dot += a[i * n + j] * x[j];
    for (int j = 0; j < n; j++) y[j] += a[i * n + j] * dot;
  }
}

void syrk(int n, double alpha, double beta, const double *restrict a, double *restrict c) {
  for (int i = 0; i < n; i++) {
    for (int j = 0; j <= i; j++) {
      c[i * n + j] *= beta;
      for (int k = 0; k < n; k++) c[i * n + j] += alpha * a[i * n + k] * a[j * n + k];
    }
  }
}

void covariance(double *restrict cov, int n, double *restrict data) {
  double *mean = calloc(n, sizeof *mean);
  for (int j = 0; j < n; j++) {
    for (int i = 0; i < n; i++) mean[j] += data[i * n + j];
    mean[j] /= n;
  }
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) data[i * n + j] -= mean[j];
  for (int i = 0; i < n; i++) {
    for (int j = i; j < n; j++) {
      double sum = 0;
      for (int k = 0; k < n; k++) sum += data[k * n + i] * data[k * n + j];
      cov[i * n + j] = cov[j * n + i] = sum / (n - 1);
    }
  }
  free(mean);
}

void lu(int n, double *a) {
  for (int k = 0; k < n; k++) {
    for (int i = k + 1; i < n; i++) {
      // With the factor in a variable, gcc need not fear that the stores change it.
      double factor = a[i * n + k] /= a[k * n + k];
      for (int j = k + 1; j < n; j++) a[i * n + j] -= factor * a[k * n + j];
    }
  }
}

void trisolv(double *restrict x, int n, const double *restrict l, const double *restrict b) {
  for (int i = 0; i < n; i++) {
    double rest = b[i];
    for (int j = 0; j < i; j++) rest -= l[i * n + j] * x[j];
    x[i] = rest / l[i * n + i];
  }
}

// Returns which of the two buffers holds the answer.
int jacobi1d(double *now, double *next, int steps, int n) {
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n - 1; i++) next[i] = (now[i - 1] + now[i] + now[i + 1]) * 0.33333;
    double *old = now;
    now = next;
    next = old;
  }
  return steps % 2;
}

static void sweep2d(int n, const double *restrict from, double *restrict to) {
  for (int i = 1; i < n - 1; i++) {
    for (int j = 1; j < n - 1; j++) {
      int at = i * n + j;
      to[at] = 0.2 * (from[at] + from[at - 1] + from[at + 1] + from[at + n] + from[at - n]);
    }
  }
}

void jacobi2d(int steps, int n, double *a, double *b) {
  for (int t = 0; t < steps; t++) {
    sweep2d(n, a, b);
    sweep2d(n, b, a);
  }
}

static inline double along(const double *u, int at, int step) {
  return 0.125 * (u[at + step] - 2 * u[at] + u[at - step]);
}

static void sweep3d(int n, const double *restrict u, double *restrict to) {
  for (int i = 1; i < n - 1; i++) {
    for (int j = 1; j < n - 1; j++) {
      for (int k = 1; k < n - 1; k++) {
        int at = (i * n + j) * n + k;
        to[at] = along(u, at, n * n) + along(u, at, n) + along(u, at, 1) + u[at];
      }
    }
  }
}

void heat3d(int steps, int n, double *a, double *b) {
  for (int t = 0; t < steps; t++) {
    sweep3d(n, a, b);
    sweep3d(n, b, a);
  }
}

void seidel(int steps, int n, double *a) {
  for (int t = 0; t < steps; t++) {
    for (int i = 1; i < n - 1; i++) {
      for (int j = 1; j < n - 1; j++) {
        int at = i * n + j;
        a[at] = (a[at - n] + a[at - 1] + a[at] + a[at + 1] + a[at + n]) / 5;
      }
    }
  }
}

void floydWarshall(int n, int32_t *d) {
  for (int k = 0; k < n; k++) {
    for (int i = 0; i < n; i++) {
      // No distance is negative, so this one stays as it is. gcc vectorises only if it is told so.
      int first = d[i * n + k];
      for (int j = 0; j < n; j++) d[i * n + j] = min(d[i * n + j], first + d[k * n + j]);
    }
  }
}

// `centres` starts as the first k points.
void kMeans(double *restrict centres, int32_t *restrict labels, const double *restrict points, int n, int dimensions,
            int k, int rounds) {
  for (int round = 0; round < rounds; round++) {
    double *sums = calloc(k * dimensions, sizeof *sums);
    int32_t *counts = calloc(k, sizeof *counts);
    for (int i = 0; i < n; i++) {
      int nearest = 0;
      double least = INFINITY;
      for (int c = 0; c < k; c++) {
        double distance = 0;
        for (int d = 0; d < dimensions; d++) {
          double gap = points[i * dimensions + d] - centres[c * dimensions + d];
          distance += gap * gap;
        }
        if (distance < least) {
          least = distance;
          nearest = c;
        }
      }
      labels[i] = nearest;
      counts[nearest]++;
      for (int d = 0; d < dimensions; d++) sums[nearest * dimensions + d] += points[i * dimensions + d];
    }
    for (int c = 0; c < k; c++) {
      if (counts[c] == 0) continue;
      for (int d = 0; d < dimensions; d++) centres[c * dimensions + d] = sums[c * dimensions + d] / counts[c];
    }
    free(sums);
    free(counts);
  }
}

// `scores` starts at minus infinity.
void topK(int32_t *restrict ids, double *restrict scores, const float *restrict vectors, const float *restrict query,
          int n, int size, int k) {
  double query_norm = 0;
  for (int d = 0; d < size; d++) query_norm += (double)query[d] * query[d];
  for (int i = 0; i < n; i++) {
    double dot = 0, norm = 0;
    for (int d = 0; d < size; d++) {
      double v = vectors[i * size + d];
      dot += v * query[d];
      norm += v * v;
    }
    double score = dot / sqrt(norm * query_norm);
    if (score <= scores[k - 1]) continue;
    int place = k - 1;
    for (; place > 0 && scores[place - 1] < score; place--) {
      scores[place] = scores[place - 1];
      ids[place] = ids[place - 1];
    }
    scores[place] = score;
    ids[place] = i;
  }
}

void separableBlur(float *restrict out, const float *restrict picture, int width, int height,
                   const float *restrict weights, int radius) {
  float *across = calloc(width * height, sizeof *across);
  for (int y = 0; y < height; y++) {
    for (int x = 0; x < width; x++) {
      double sum = 0;
      for (int k = -radius; k <= radius; k++)
        sum += (double)weights[k + radius] * picture[y * width + min(width - 1, max(0, x + k))];
      across[y * width + x] = sum;
    }
  }
  for (int y = 0; y < height; y++) {
    for (int x = 0; x < width; x++) {
      double sum = 0;
      for (int k = -radius; k <= radius; k++)
        sum += (double)weights[k + radius] * across[min(height - 1, max(0, y + k)) * width + x];
      out[y * width + x] = sum;
    }
  }
  free(across);
}

void firFilter(float *restrict out, const float *restrict samples, int n, const float *restrict taps, int count) {
  for (int i = count - 1; i < n; i++) {
    double sum = 0;
    for (int k = 0; k < count; k++) sum += (double)taps[k] * samples[i - k];
    out[i] = sum;
  }
}

void biquad(float *restrict out, const float *restrict samples, int n, double b0, double b1, double b2, double a1,
            double a2) {
  double x1 = 0, x2 = 0, y1 = 0, y2 = 0;
  for (int i = 0; i < n; i++) {
    double x = samples[i];
    double y = b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2;
    x2 = x1;
    x1 = x;
    y2 = y1;
    y1 = y;
    out[i] = y;
  }
}

void equalise(uint8_t *restrict out, const uint8_t *restrict grey, int n) {
  uint32_t counts[256] = {0};
  for (int i = 0; i < n; i++) counts[grey[i]]++;
  uint8_t table[256];
  double below = 0;
  for (int level = 0; level < 256; level++) {
    below += counts[level];
    table[level] = round(255 * below / n);
  }
  for (int i = 0; i < n; i++) out[i] = table[grey[i]];
}

int filter(double *restrict kept, const double *restrict prices, int n, double least) {
  int count = 0;
  for (int i = 0; i < n; i++)
    if (prices[i] > least) kept[count++] = prices[i];
  return count;
}

void groupBy(double *restrict totals, const int32_t *restrict groups, const double *restrict prices,
             const int32_t *restrict quantities, int n) {
  for (int i = 0; i < n; i++) totals[groups[i]] += prices[i] * quantities[i];
}

void describe(double *restrict fields, const int16_t *restrict values, int n) {
  int64_t sum = 0;
  int positive = 0, least = INT32_MAX, greatest = INT32_MIN, where = -1;
  for (int i = 0; i < n; i++) {
    int v = values[i];
    sum += v;
    if (v > 0) positive++;
    least = min(least, v);
    if (v > greatest) {
      greatest = v;
      where = i;
    }
  }
  const double all[] = {sum, positive, least, greatest, where};
  for (int k = 0; k < 5; k++) fields[k] = all[k];
}

int knapsack(const int32_t *restrict weights, const int32_t *restrict values, int n, int capacity) {
  int32_t *best = calloc(capacity + 1, sizeof *best);
  for (int item = 0; item < n; item++) {
    int weight = weights[item];
    for (int room = capacity; room >= weight; room--) best[room] = max(best[room], best[room - weight] + values[item]);
  }
  int answer = best[capacity];
  free(best);
  return answer;
}

int editDistance(const uint8_t *restrict a, int m, const uint8_t *restrict b, int n) {
  int32_t *above = calloc(n + 1, sizeof *above), *row = calloc(n + 1, sizeof *row);
  for (int j = 0; j <= n; j++) above[j] = j;
  for (int i = 1; i <= m; i++) {
    row[0] = i;
    for (int j = 1; j <= n; j++) row[j] = min(min(above[j] + 1, row[j - 1] + 1), above[j - 1] + (a[i - 1] != b[j - 1]));
    int32_t *old = above;
    above = row;
    row = old;
  }
  int answer = above[n];
  free(above);
  free(row);
  return answer;
}

// A quotient of two floats is the same whether it is rounded once, or first to a double.
double normalise(float *restrict out, const float *restrict samples, int n) {
  float peak = 0;
  for (int i = 0; i < n; i++) peak = fabsf(samples[i]) > peak ? fabsf(samples[i]) : peak;
  for (int i = 0; i < n; i++) out[i] = samples[i] / peak;
  return peak;
}
