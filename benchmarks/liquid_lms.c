/* liquid-dsp's LMS equalizer, filter and decision-directed update, for model_speed.py to time. */
#include <complex.h>
#include <liquid/liquid.h>

static float decide(float value) { return value < 0 ? -1 : 1; }

void run_real(unsigned taps, const float *samples, float *estimates, long count) {
    eqlms_rrrf equalizer = eqlms_rrrf_create(NULL, taps);
    eqlms_rrrf_set_bw(equalizer, 0.03f);
    for (long n = 0; n < count; n++) {
        eqlms_rrrf_push(equalizer, samples[n]);
        eqlms_rrrf_execute(equalizer, &estimates[n]);
        eqlms_rrrf_step(equalizer, decide(estimates[n]), estimates[n]);
    }
    eqlms_rrrf_destroy(equalizer);
}

void run_complex(unsigned taps, const float complex *samples, float complex *estimates, long count) {
    eqlms_cccf equalizer = eqlms_cccf_create(NULL, taps);
    eqlms_cccf_set_bw(equalizer, 0.03f);
    for (long n = 0; n < count; n++) {
        eqlms_cccf_push(equalizer, samples[n]);
        eqlms_cccf_execute(equalizer, &estimates[n]);
        float complex decision = CMPLXF(decide(crealf(estimates[n])), decide(cimagf(estimates[n])));
        eqlms_cccf_step(equalizer, decision, estimates[n]);
    }
    eqlms_cccf_destroy(equalizer);
}
