// The tests in Chromium. They are run as one file, so that they share a server and a browser.
import './page/kernels.js';
import './page/shell.js';
import './page/views.js';
