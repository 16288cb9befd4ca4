// The first six kernels, vectorised by hand with AVX2. Every operation is JavaScript's, in JavaScript's order, so the
// results have the same bits. Black-Scholes calls glibc's vector exp and log, which differ in the last ones.
// Each size must be a multiple of its step. The parameters are the size, then the kernel's own.
#include <immintrin.h>
#include <stdint.h>

typedef double Doubles __attribute__((vector_size(32), aligned(8)));
typedef uint32_t Words __attribute__((vector_size(32), aligned(4)));
typedef uint16_t Shorts __attribute__((vector_size(32), aligned(2)));

// Independent vectors side by side hide the latency of each.
#define EACH(k, count) _Pragma("GCC unroll 8") for (int k = 0; k < count; k++)
#define AT(pointer) (*(Doubles *)(pointer))

__m256d _ZGVdN4v_exp(__m256d), _ZGVdN4v_log(__m256d);

void mandelbrot(int columns, int rows, int32_t *out, double width, double height, double limit) {
  enum { WAYS = 2 };
  for (int y = 0; y < rows; y++) {
    double ci = -1.2 + 2.4 * y / height;
    for (int x = 0; x < columns; x += 4 * WAYS) {
      Doubles cr[WAYS], zr[WAYS] = {0}, zi[WAYS] = {0};
      __m256i counts[WAYS] = {0};
      EACH(k, WAYS) cr[k] = -2.2 + 3.2 * ((Doubles){0, 1, 2, 3} + (double)(x + 4 * k)) / width;
      // A point that has escaped never comes back, so no mask has to be kept.
      for (int round = 0, rounds = limit; round < rounds; round++) {
        __m256i any = {0};
        EACH(k, WAYS) {
          Doubles rr = zr[k] * zr[k], ii = zi[k] * zi[k];
          __m256i inside = (__m256i)(rr + ii <= 4);
          counts[k] -= inside;
          any |= inside;
          zi[k] = 2 * zr[k] * zi[k] + ci;
          zr[k] = rr - ii + cr[k];
        }
        if (_mm256_movemask_pd((__m256d)any) == 0) break;
      }
      EACH(k, WAYS) EACH(lane, 4) out[y * columns + x + 4 * k + lane] = counts[k][lane];
    }
  }
}

static inline Doubles normal_cdf(Doubles d) {
  Doubles k = 1 / (1 + 0.2316419 * _mm256_andnot_pd(_mm256_set1_pd(-0.0), d));
  Doubles series = k * (0.31938153 + k * (-0.356563782 + k * (1.781477937 + k * (-1.821255978 + k * 1.330274429))));
  Doubles tail = 0.3989422804014327 * _ZGVdN4v_exp(-0.5 * d * d) * series;
  return _mm256_blendv_pd(tail, 1 - tail, (__m256d)(d > 0));
}

void black_scholes(int n, double *out, double *spot, double *strike, double *years, double rate, double volatility) {
  for (int i = 0; i < n; i += 4) {
    Doubles s = AT(spot + i), k = AT(strike + i), t = AT(years + i);
    Doubles spread = volatility * _mm256_sqrt_pd(t);
    Doubles d1 = (_ZGVdN4v_log(s / k) + (rate + 0.5 * volatility * volatility) * t) / spread;
    AT(out + i) = s * normal_cdf(d1) - k * _ZGVdN4v_exp(-rate * t) * normal_cdf(d1 - spread);
  }
}

void n_body(int n, double *ax, double *ay, double *az, double *x, double *y, double *z, double *mass) {
  enum { WAYS = 2 };
  for (int i = 0; i < n; i += 4 * WAYS) {
    Doubles sx[WAYS] = {0}, sy[WAYS] = {0}, sz[WAYS] = {0};
    for (int j = 0; j < n; j++) {
      EACH(k, WAYS) {
        Doubles dx = x[j] - AT(x + i + 4 * k), dy = y[j] - AT(y + i + 4 * k), dz = z[j] - AT(z + i + 4 * k);
        Doubles squared = dx * dx + dy * dy + dz * dz + 0.01;
        Doubles pull = mass[j] / (squared * _mm256_sqrt_pd(squared));
        sx[k] += dx * pull;
        sy[k] += dy * pull;
        sz[k] += dz * pull;
      }
    }
    EACH(k, WAYS) {
      AT(ax + i + 4 * k) = sx[k];
      AT(ay + i + 4 * k) = sy[k];
      AT(az + i + 4 * k) = sz[k];
    }
  }
}

void hash(int n, int32_t *out, int32_t *keys) {
  enum { WAYS = 4 };
  for (int i = 0; i < n; i += 8 * WAYS) {
    Words h[WAYS];
    EACH(k, WAYS) h[k] = *(Words *)(keys + i + 8 * k);
    _Pragma("GCC unroll 16") for (int round = 0; round < 16; round++)
      EACH(k, WAYS) h[k] = (h[k] ^ (h[k] >> 15)) * 0x2c1b3c6d + round;
    EACH(k, WAYS) *(Words *)(out + i + 8 * k) = h[k];
  }
}

static inline Shorts widened(const uint8_t *at) { return (Shorts)_mm256_cvtepu8_epi16(_mm_loadu_si128((__m128i *)at)); }
static inline Shorts across(const uint8_t *at) { return widened(at - 1) + 2 * widened(at) + widened(at + 1); }
static inline __m256i blurred(const uint8_t *at, int pitch) {
  return (__m256i)((across(at - pitch) + 2 * across(at) + across(at + pitch) + 8) >> 4);
}

void blur(int columns, int rows, uint8_t *out, uint8_t *image, double width, double height) {
  for (int y = 0; y < rows; y++) {
    uint8_t *to = out + y * columns, *from = image + y * columns;
    if (y == 0 || y == height - 1) {
      __builtin_memcpy(to, from, columns);
      continue;
    }
    for (int next = 1, last = width - 33; next < last + 32; next += 32) {
      int x = next < last ? next : last;
      __m256i packed = _mm256_packus_epi16(blurred(from + x, columns), blurred(from + x + 16, columns));
      _mm256_storeu_si256((__m256i *)(to + x), _mm256_permute4x64_epi64(packed, 0xd8));
    }
    to[0] = from[0];
    to[columns - 1] = from[columns - 1];
  }
}

void axpy(int n, double *out, double a, double *x, double *y) {
  for (int i = 0; i < n; i += 16) EACH(k, 4) AT(out + i + 4 * k) = a * AT(x + i + 4 * k) + AT(y + i + 4 * k);
}
