export { InspectorError } from './platform/failure.js';
