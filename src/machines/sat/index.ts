export { type NodeRecall as SatRecall, SatNode } from './node.js';
export { type Report as SatReport, report as satReport } from './report.js';
export { type MachineScan as CnnapScan, scan as cnnapScan } from './scan.js';
export { type Throughput as CnnapThroughput, throughput as cnnapThroughput } from './system.js';
