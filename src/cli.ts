#!/usr/bin/env node
import { main } from './cli/main.js';
import { stopOnClosedPipe } from './cli/output.js';

stopOnClosedPipe();
void main(process.argv.slice(2));
