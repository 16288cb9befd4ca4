// The first six kernels, vectorised by hand with AVX-512 or AVX2. Every operation is JavaScript's, in JavaScript's order,
// so the results have the same bits. Black-Scholes calls glibc's vector exp and log, which differ in the last ones.
// Each size must be a multiple of its step. The parameters are the size, then the kernel's own.
#include <immintrin.h>
#include <stdint.h>

#if defined(__AVX512BW__) && defined(__AVX512DQ__)
#define BYTES 64
#define EXP _ZGVeN8v_exp
#define LOG _ZGVeN8v_log
#define WHOLE(name) _mm512_##name
#else
#define BYTES 32
#define EXP _ZGVdN4v_exp
#define LOG _ZGVdN4v_log
#define WHOLE(name) _mm256_##name
#endif

typedef double Doubles __attribute__((vector_size(BYTES), aligned(8)));
typedef long long Longs __attribute__((vector_size(BYTES), aligned(1)));
typedef uint32_t Words __attribute__((vector_size(BYTES), aligned(4)));
typedef uint16_t Shorts __attribute__((vector_size(BYTES), aligned(2)));

// How many of each a vector holds.
enum { DOUBLES = BYTES / 8, WORDS = BYTES / 4, SHORTS = BYTES / 2 };

// Independent vectors side by side hide the latency of each.
#define EACH(k, count) _Pragma("GCC unroll 8") for (int k = 0; k < count; k++)
#define AT(pointer) (*(Doubles *)(pointer))

Doubles EXP(Doubles), LOG(Doubles);

#if BYTES == 64
typedef __mmask8 Mask;
static const Doubles RAMP = {0, 1, 2, 3, 4, 5, 6, 7};
static inline Mask at_most(Doubles a, double b) { return _mm512_cmp_pd_mask(a, _mm512_set1_pd(b), _CMP_LE_OQ); }
static inline int is_empty(Mask mask) { return mask == 0; }
static inline Longs counted(Longs counts, Mask mask) { return _mm512_mask_sub_epi64(counts, mask, counts, _mm512_set1_epi64(-1)); }
static inline Doubles pick(Mask mask, Doubles yes, Doubles no) { return _mm512_mask_blend_pd(mask, no, yes); }
static inline Shorts widened(const uint8_t *at) { return (Shorts)_mm512_cvtepu8_epi16(_mm256_loadu_si256((__m256i *)at)); }
static inline Longs in_order(Longs packed) { return _mm512_permutexvar_epi64((Longs){0, 2, 4, 6, 1, 3, 5, 7}, packed); }
#else
typedef Longs Mask;
static const Doubles RAMP = {0, 1, 2, 3};
static inline Mask at_most(Doubles a, double b) { return (Mask)(a <= b); }
static inline int is_empty(Mask mask) { return _mm256_movemask_pd((__m256d)mask) == 0; }
static inline Longs counted(Longs counts, Mask mask) { return counts - mask; }
static inline Doubles pick(Mask mask, Doubles yes, Doubles no) { return _mm256_blendv_pd(no, yes, (__m256d)mask); }
static inline Shorts widened(const uint8_t *at) { return (Shorts)_mm256_cvtepu8_epi16(_mm_loadu_si128((__m128i *)at)); }
static inline Longs in_order(Longs packed) { return _mm256_permute4x64_epi64(packed, 0xd8); }
#endif

void mandelbrot(int columns, int rows, int32_t *out, double width, double height, double limit) {
  enum { WAYS = BYTES / 16 };
  for (int y = 0; y < rows; y++) {
    double ci = -1.2 + 2.4 * y / height;
    for (int x = 0; x < columns; x += DOUBLES * WAYS) {
      Doubles cr[WAYS], zr[WAYS] = {0}, zi[WAYS] = {0};
      Longs counts[WAYS] = {0};
      EACH(k, WAYS) cr[k] = -2.2 + 3.2 * (RAMP + (double)(x + DOUBLES * k)) / width;
      // A point that has escaped never comes back, so no mask has to be kept.
      for (int round = 0, rounds = limit; round < rounds; round++) {
        Mask any = {0};
        EACH(k, WAYS) {
          Doubles rr = zr[k] * zr[k], ii = zi[k] * zi[k];
          Mask inside = at_most(rr + ii, 4);
          counts[k] = counted(counts[k], inside);
          any |= inside;
          zi[k] = 2 * zr[k] * zi[k] + ci;
          zr[k] = rr - ii + cr[k];
        }
        if (is_empty(any)) break;
      }
      EACH(k, WAYS) EACH(lane, DOUBLES) out[y * columns + x + DOUBLES * k + lane] = counts[k][lane];
    }
  }
}

static inline Doubles normal_cdf(Doubles d) {
  Doubles k = 1 / (1 + 0.2316419 * WHOLE(andnot_pd)(WHOLE(set1_pd)(-0.0), d));
  Doubles series = k * (0.31938153 + k * (-0.356563782 + k * (1.781477937 + k * (-1.821255978 + k * 1.330274429))));
  Doubles tail = 0.3989422804014327 * EXP(-0.5 * d * d) * series;
  return pick(at_most(d, 0), tail, 1 - tail);
}

void black_scholes(int n, double *out, double *spot, double *strike, double *years, double rate, double volatility) {
  for (int i = 0; i < n; i += DOUBLES) {
    Doubles s = AT(spot + i), k = AT(strike + i), t = AT(years + i);
    Doubles spread = volatility * WHOLE(sqrt_pd)(t);
    Doubles d1 = (LOG(s / k) + (rate + 0.5 * volatility * volatility) * t) / spread;
    AT(out + i) = s * normal_cdf(d1) - k * EXP(-rate * t) * normal_cdf(d1 - spread);
  }
}

void n_body(int n, double *ax, double *ay, double *az, double *x, double *y, double *z, double *mass) {
  enum { WAYS = 2 };
  for (int i = 0; i < n; i += DOUBLES * WAYS) {
    Doubles sx[WAYS] = {0}, sy[WAYS] = {0}, sz[WAYS] = {0};
    for (int j = 0; j < n; j++) {
      EACH(k, WAYS) {
        Doubles dx = x[j] - AT(x + i + DOUBLES * k), dy = y[j] - AT(y + i + DOUBLES * k), dz = z[j] - AT(z + i + DOUBLES * k);
        Doubles squared = dx * dx + dy * dy + dz * dz + 0.01;
        Doubles pull = mass[j] / (squared * WHOLE(sqrt_pd)(squared));
        sx[k] += dx * pull;
        sy[k] += dy * pull;
        sz[k] += dz * pull;
      }
    }
    EACH(k, WAYS) {
      AT(ax + i + DOUBLES * k) = sx[k];
      AT(ay + i + DOUBLES * k) = sy[k];
      AT(az + i + DOUBLES * k) = sz[k];
    }
  }
}

void hash(int n, int32_t *out, int32_t *keys) {
  enum { WAYS = 4 };
  for (int i = 0; i < n; i += WORDS * WAYS) {
    Words h[WAYS];
    EACH(k, WAYS) h[k] = *(Words *)(keys + i + WORDS * k);
    _Pragma("GCC unroll 16") for (int round = 0; round < 16; round++)
      EACH(k, WAYS) h[k] = (h[k] ^ (h[k] >> 15)) * 0x2c1b3c6d + round;
    EACH(k, WAYS) *(Words *)(out + i + WORDS * k) = h[k];
  }
}

static inline Shorts across(const uint8_t *at) { return widened(at - 1) + 2 * widened(at) + widened(at + 1); }
static inline Longs blurred(const uint8_t *at, int pitch) {
  return (Longs)((across(at - pitch) + 2 * across(at) + across(at + pitch) + 8) >> 4);
}

void blur(int columns, int rows, uint8_t *out, uint8_t *image, double width, double height) {
  for (int y = 0; y < rows; y++) {
    uint8_t *to = out + y * columns, *from = image + y * columns;
    if (y == 0 || y == height - 1) {
      __builtin_memcpy(to, from, columns);
      continue;
    }
    for (int next = 1, last = width - BYTES - 1; next < last + BYTES; next += BYTES) {
      int x = next < last ? next : last;
      *(Longs *)(to + x) = in_order(WHOLE(packus_epi16)(blurred(from + x, columns), blurred(from + x + SHORTS, columns)));
    }
    to[0] = from[0];
    to[columns - 1] = from[columns - 1];
  }
}

void axpy(int n, double *out, double a, double *x, double *y) {
  for (int i = 0; i < n; i += 4 * DOUBLES)
    EACH(k, 4) AT(out + i + DOUBLES * k) = a * AT(x + i + DOUBLES * k) + AT(y + i + DOUBLES * k);
}
